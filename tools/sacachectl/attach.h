/* SPDX-License-Identifier: GPL-2.0 */
/* What other commands need to know of "attach". */
#ifndef SACACHECTL_ATTACH_H
#define SACACHECTL_ATTACH_H

/* Names each volume that has lost its attached cache, other than by "detach". */
void note_lost_attachments(void);

#endif /* SACACHECTL_ATTACH_H */
