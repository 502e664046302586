// SPDX-License-Identifier: GPL-2.0
/*
 * usage: ask DEVICE IOCTL [FILE]
 * Prints what the ioctl returns, how many bytes it fills in, and the first of them. With a FILE,
 * the argument is a descriptor of that file.
 */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

#define SHOWN		16
#define UNTOUCHED	0xa5

int main(int argc, char **argv)
{
	static unsigned char answer[4096];
	int fd, ret, filled = sizeof(answer);
	unsigned long arg = (unsigned long)answer;

	if (argc != 3 && argc != 4)
		errx(2, "usage: ask DEVICE IOCTL [FILE]");
	fd = open(argv[1], argc == 3 ? O_RDWR : O_RDONLY);
	if (fd < 0)
		err(2, "%s", argv[1]);
	if (argc == 4)
		arg = open(argv[3], O_RDONLY);
	memset(answer, UNTOUCHED, sizeof(answer));
	ret = ioctl(fd, strtoul(argv[2], NULL, 0), arg);
	if (ret < 0)
		err(1, "ioctl %s", argv[2]);
	while (filled && answer[filled - 1] == UNTOUCHED)
		filled--;
	printf("%d %d ", ret, filled);
	for (int i = 0; i < SHOWN; i++)
		printf("%02x", answer[i]);
	putchar('\n');
	return 0;
}
