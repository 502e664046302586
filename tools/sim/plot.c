// SPDX-License-Identifier: GPL-2.0
/* Hit ratio against size, drawn by gnuplot. Its script holds no file name, only our own text. */
#include <fcntl.h>
#include <linux/kernel.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "report.h"
#include "policy/map.h"
#include "util.h"

static const char *terminal(const char *path)
{
	const char *suffix = strrchr(path, '.') ?: "";

	if (!strcmp(path, "-"))
		return "dumb size 100,30";
	if (!strcasecmp(suffix, ".svg"))
		return "svg size 720,440 background 'white'";
	if (!strcasecmp(suffix, ".png"))
		return "pngcairo size 900,550";
	errx(EXIT_USAGE, "cannot plot to '%s': name a .svg or .png file, or - for text", path);
}

static FILE *start_gnuplot(int output, pid_t *pid)
{
	char *const argv[] = { "gnuplot", NULL };
	posix_spawn_file_actions_t actions;
	int ends[2], error;

	if (pipe2(ends, O_CLOEXEC))
		err(EXIT_FAILURE, "pipe");
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, ends[0], STDIN_FILENO);
	posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
	error = posix_spawnp(pid, *argv, &actions, NULL, argv, environ);
	if (error)
		errx(EXIT_FAILURE, "--plot needs gnuplot (Debian's gnuplot-nox): %s",
		     strerror(error));
	posix_spawn_file_actions_destroy(&actions);
	close(ends[0]);
	return must(fdopen(ends[1], "w"));
}

static void finish_gnuplot(FILE *script, pid_t pid)
{
	int status;

	fclose(script);
	if (waitpid(pid, &status, 0) < 0 || status)
		errx(EXIT_FAILURE, "gnuplot failed");
}

static int open_output(const char *path, int flags)
{
	int fd = strcmp(path, "-") ? open(path, O_WRONLY | O_CREAT | flags, 0666) :
				     dup(STDOUT_FILENO);

	if (fd < 0)
		err(EXIT_FAILURE, "%s", path);
	return fd;
}

void plot_check(const char *path)
{
	FILE *script;
	pid_t pid;

	terminal(path);
	script = start_gnuplot(STDOUT_FILENO, &pid);
	finish_gnuplot(script, pid);
	close(open_output(path, 0));
}

/* Inside single quotes, gnuplot gives meaning only to a quote and to the end of the line. */
static void write_title(FILE *script, const char *title)
{
	fputs("set title '", script);
	for (; *title; title++) {
		if (*title == '\'')
			fputc('\'', script);
		fputc((unsigned char)*title < ' ' || strchr("`\\", *title) ? ' ' : *title, script);
	}
	fputs("'\n", script);
}

void plot_draw(const struct results *results, const char *path, const char *title)
{
	int output = open_output(path, O_TRUNC);
	FILE *script;
	pid_t pid;

	fflush(stdout);
	script = start_gnuplot(output, &pid);
	close(output);
	/* If gnuplot gives up, its status says so. */
	signal(SIGPIPE, SIG_IGN);

	fprintf(script, "set terminal %s noenhanced\n", terminal(path));
	write_title(script, title);
	fputs("set xlabel 'cache size'; set ylabel 'hit ratio (%)'\n", script);
	fputs("set key outside right; set logscale x 2; set format x '%.0b%B'\n", script);
	if (strcmp(path, "-"))
		fputs("set grid\n", script);
	for (unsigned int policy = 0; policy < results->nr_policies; policy++)
		fprintf(script, "%s '-' smooth unique with linespoints title '%s'",
			policy ? "," : "plot", result(results, 0, policy)->name);
	fputc('\n', script);
	for (unsigned int policy = 0; policy < results->nr_policies; policy++) {
		for (unsigned int size = 0; size < results->nr_sizes; size++) {
			const struct model *model = result(results, size, policy);

			fprintf(script, "%llu %.4f\n", model->pages * SAC_PAGE_SIZE,
				hit_percent(results, model));
		}
		fputs("e\n", script);
	}
	finish_gnuplot(script, pid);
}
