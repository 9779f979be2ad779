/* The `main` of a program that Cranelift compiled: cc -O2 program.o runtime/start.c -o program */

#include "output.c"
#include "rows.c"
#include "cases.c"
#include "intrinsics.c"

/* These mirror src/backend/cranelift/abi.rs, and the numbers of the endings and the intrinsics. */
enum { STATUS_HALT, STATUS_OUTPUT, STATUS_FUEL, STATUS_TRANSFER = 8 };
enum { RESIZE = 8, GCD, POWER, ISQRT, MULMOD };

struct totc_run;
typedef uint32_t (*totc_part)(struct totc_run *);

struct totc_run {
    int64_t fuel;
    int32_t (*print)(void *sink, int64_t value);
    void *sink;
    int64_t *cells;
    const int64_t *row;
    uint64_t columns;
    const totc_part *functions;
    const void *tables;
    struct totc_array *arrays;
    uint32_t (*intrinsic)(struct totc_run *, uint64_t number, int64_t a, int64_t b, int64_t c);
    int64_t result;
};

/* `row_bits` is 0 if it has no inputs, and `outputs` unless it runs cases. The tables follow the functions. */
extern const struct {
    uint64_t fuel, max_output, cells, row_bits, outputs, function_count;
    totc_part functions[];
} totc_program;

static int32_t print_and_go_on(void *sink, int64_t value) {
    (void)sink;
    if (totc_program.outputs) print_result(value);
    else print(value);
    return 1;
}

static uint32_t intrinsic(struct totc_run *run, uint64_t number, int64_t a, int64_t b, int64_t c) {
    switch (number) {
    case RESIZE: array_resize(a, b); break;
    case GCD: run->result = gcd(a, b); break;
    case POWER: run->result = power(a, b); break;
    case ISQRT: run->result = isqrt(a); break;
    case MULMOD: run->result = mulmod(a, b, c); break;
    }
    return STATUS_HALT;
}

static struct totc_run run;

static void run_afresh(void) {
    uint32_t status = STATUS_TRANSFER;
    if (totc_program.outputs) run.fuel = (int64_t)totc_program.fuel;
    memset(run.cells, 0, totc_program.cells * sizeof *run.cells);
    clear_arrays();
    while (status >= STATUS_TRANSFER) status = totc_program.functions[status - STATUS_TRANSFER](&run);
    if (status == STATUS_FUEL && totc_program.outputs) run_out_of_fuel();
    if (status == STATUS_FUEL) finish(OUT_OF_FUEL);
    if (status > STATUS_FUEL) fail((int)status);
}

int main(int argc, char **argv) {
    start(totc_program.max_output);
    run = (struct totc_run){
        .fuel = (int64_t)totc_program.fuel,
        .print = print_and_go_on,
        .cells = calloc(totc_program.cells + 1, sizeof(int64_t)),
        .row = row,
        .columns = COLUMNS,
        .functions = totc_program.functions,
        .tables = totc_program.functions + totc_program.function_count,
        .arrays = arrays,
        .intrinsic = intrinsic,
    };
    if (!run.cells) {
        perror("cannot start");
        finish(FAILED);
    }
    if (totc_program.outputs) {
        run_cases(argc, argv, (int)totc_program.row_bits, (long)totc_program.outputs, run_afresh);
    } else if (totc_program.row_bits) {
        open_rows(argc, argv, (int)totc_program.row_bits);
        while (read_row()) run_afresh();
    } else {
        run_afresh();
    }
    finish(DONE);
}
