/* The `main` of a program that Cranelift compiled: cc -O2 program.o runtime/start.c -o program */

#include "output.c"
#include "rows.c"

/* These mirror src/backend/cranelift. */
enum { STATUS_HALT, STATUS_OUTPUT, STATUS_FUEL, STATUS_TRANSFER };

struct totc_run {
    int64_t fuel;
    int32_t (*print)(void *sink, int64_t value);
    void *sink;
    int64_t *cells;
    const int32_t *row;
};

extern const struct {
    uint64_t fuel, max_output, cells, reads_rows;
    uint32_t (*functions[])(struct totc_run *);
} totc_program;

static int32_t print_and_go_on(void *sink, int64_t value) {
    (void)sink;
    print(value);
    return 1;
}

static void run_once(struct totc_run *run) {
    uint32_t status = STATUS_TRANSFER;
    while (status >= STATUS_TRANSFER) status = totc_program.functions[status - STATUS_TRANSFER](run);
    if (status == STATUS_FUEL) finish(OUT_OF_FUEL);
}

int main(int argc, char **argv) {
    start(totc_program.max_output);
    int64_t *cells = calloc(totc_program.cells + 1, sizeof *cells);
    if (!cells) {
        perror("cannot start");
        finish(FAILED);
    }
    struct totc_run run = {(int64_t)totc_program.fuel, print_and_go_on, NULL, cells, row};
    if (totc_program.reads_rows) {
        open_rows(argc, argv);
        while (read_row()) run_once(&run);
    } else {
        run_once(&run);
    }
    finish(DONE);
}
