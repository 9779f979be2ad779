#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

enum { DONE = 0, FAILED = 1, WRONG_USAGE = 2, OUT_OF_FUEL = 3 };

static uint64_t prints_left;

void start(uint64_t max_output) {
    prints_left = max_output;
#ifdef SIGPIPE
    signal(SIGPIPE, SIG_IGN);
#endif
}

_Noreturn void finish(int status) {
    if (fflush(stdout) == 0 && !ferror(stdout)) exit(status);
    if (errno == EPIPE) exit(DONE); /* The reader has seen enough. */
    perror("cannot write standard output");
    exit(FAILED);
}

void print(int64_t value) {
    if (printf("%" PRId64 "\n", value) < 0 || --prints_left == 0) finish(DONE);
}
