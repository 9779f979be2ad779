/* The `main` of a program that runs once, or with --rows once for each row. It follows rows.c, and does as
   src/cli/program/cases.rs does. */

#include <setjmp.h>

enum { ROW_FULL = 1, ROW_OUT_OF_FUEL, MOST_OUTPUTS = 1000000 };

static jmp_buf row_end;
static long outputs, written;
static uint64_t rows_short, rows_out_of_fuel;

void print_result(int64_t value) {
    if (!rows) {
        print(value);
        return;
    }
    printf("%" PRId64 "%c", value, ++written == outputs ? '\n' : ' ');
    if (written == outputs) longjmp(row_end, ROW_FULL);
}

_Noreturn void run_out_of_fuel(void) {
    if (rows) longjmp(row_end, ROW_OUT_OF_FUEL);
    finish(OUT_OF_FUEL);
}

static void run_row(void (*run)(void)) {
    written = 0;
    switch (setjmp(row_end)) {
    case 0:
        run();
        rows_short++;
        break;
    case ROW_OUT_OF_FUEL: rows_out_of_fuel++;
    }
    while (written < outputs) printf("?%c", ++written == outputs ? '\n' : ' ');
    if (ferror(stdout)) finish(DONE);
}

static void note_rows(uint64_t count, const char *what) {
    if (count && fflush(stdout) == 0) fprintf(stderr, "%" PRIu64 " row%s %s\n", count, count == 1 ? "" : "s", what);
}

/* `run` starts afresh each time. */
_Noreturn void run_cases(int argc, char **argv, int bits, long usual_outputs, void (*run)(void)) {
    const char *file = NULL;
    int at = 1;
    outputs = usual_outputs;
    for (char *rest; at + 1 < argc; at += 2) {
        if (strcmp(argv[at], "--rows") == 0) file = argv[at + 1];
        else if (strcmp(argv[at], "--outputs") != 0 || (outputs = strtol(argv[at + 1], &rest, 10), *rest)) break;
    }
    if (at < argc || (argc > 1 && !file) || outputs < 1 || outputs > MOST_OUTPUTS) {
        fprintf(stderr, "usage: %s [--rows FILE [--outputs K]]\n", argv[0]);
        fprintf(stderr, "Runs the program, or prints its first K values for each row of inputs.\n");
        finish(WRONG_USAGE);
    }
    if (!file) {
        run();
        finish(DONE);
    }
    open_row_file(file, bits);
    while (read_row()) run_row(run);
    note_rows(rows_short, "halted with too few values");
    note_rows(rows_out_of_fuel, "ran out of fuel");
    finish(rows_out_of_fuel ? OUT_OF_FUEL : DONE);
}
