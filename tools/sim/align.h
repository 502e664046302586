/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Where blanks part a table's cells, a blank cell leaves no field, and a process's name may make
 * several. The header then tells which field belongs to which column.
 */
#ifndef SIM_ALIGN_H
#define SIM_ALIGN_H

#include "columns.h"

struct header;

/* Moves each of @row's fields to its column. A row that fits in no way stays as it is. */
void align_row(struct line *row, const struct header *header, const struct columns *columns);

#endif /* SIM_ALIGN_H */
