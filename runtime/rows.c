/* Reads rows of up to 16 integers, by the rules of totc's own reader. It follows output.c. */

#include <string.h>

enum { COLUMNS = 16, LONGEST_LINE = 4096 };

static int64_t row[COLUMNS];
static FILE *rows;
static const char *rows_name = "<stdin>";
static uint64_t line_number;
static int row_bits;

void open_row_file(const char *name, int bits) {
    rows = stdin;
    row_bits = bits;
    if (strcmp(name, "-") == 0) return;
    rows_name = name;
    rows = fopen(rows_name, "rb");
    if (!rows) {
        perror(rows_name);
        finish(FAILED);
    }
}

void open_rows(int argc, char **argv, int bits) {
    if (argc > 1 && (argc != 3 || strcmp(argv[1], "--rows") != 0)) {
        fprintf(stderr, "usage: %s [--rows FILE]\nPrints R0 for each row of integers.\n", argv[0]);
        finish(WRONG_USAGE);
    }
    open_row_file(argc > 1 ? argv[2] : "-", bits);
}

static _Noreturn void refuse(const char *why) {
    fprintf(stderr, "%s:%" PRIu64 ": error: %s\n", rows_name, line_number, why);
    finish(FAILED);
}

/* The next line without its comment. Dropping zero bytes and the byte-order mark turns UTF-16 into ASCII. */
static int read_line(char line[LONGEST_LINE]) {
    static int previous;
    size_t length = 0;
    int c, commented = 0; /* 1 right after a #, and 2 from then on */
    line_number++;
    while ((c = getc(rows)) != EOF) {
        int is_mark = line_number == 1 && length == 0 && (c >= 0xEF || c == 0xBB || c == 0xBF);
        if (c == 0 || c == 0x1A || is_mark) continue;
        int ends_crlf = previous == '\r' && c == '\n';
        previous = c;
        if (ends_crlf) continue;
        if (c == '\n' || c == '\r') break;
        if (commented == 1 && c >= 'A' && c <= 'Z') refuse("a field holds a spreadsheet's error, such as #N/A");
        if (commented || c == '#') {
            commented = commented ? 2 : 1;
            continue;
        }
        if (length + 1 == LONGEST_LINE) refuse("the line is too long for a row");
        line[length++] = (char)c;
    }
    if (ferror(rows)) refuse(strerror(errno));
    line[length] = 0;
    return c != EOF || length > 0;
}

/* Reads the field of `length` characters, in decimal or after 0x, perhaps in quotes. At 32 bits it may be unsigned. */
static int64_t read_field(char *field, size_t length) {
    char *end = field + length, *stop;
    if (length > 2 && field[0] == '"' && end[-1] == '"') field++, end--;
    const char *digits = field + (*field == '-' || *field == '+');
    int is_hexadecimal = digits[0] == '0' && (digits[1] == 'x' || digits[1] == 'X');
    errno = 0;
    long long value = strtoll(field, &stop, is_hexadecimal ? 16 : 10);
    if (row_bits == 64) {
        if (stop != end || errno == ERANGE) refuse("a field is not a 64-bit integer");
        return value;
    }
    if (stop != end || value < INT32_MIN || value > UINT32_MAX) refuse("a field is not a 32-bit integer");
    return (int32_t)(uint32_t)value;
}

/* A header is a first line in which every field starts with a letter. */
static int is_header(const char *line) {
    for (; *(line += strspn(line, " \t,;\"")); line += strcspn(line, ",;\t")) {
        int c = (unsigned char)*line, lower = c | 0x20;
        /* In UTF-8, 0xE2 starts the signs and dashes. */
        if (c < 0x80 ? c != '_' && (lower < 'a' || lower > 'z') : c == 0xE2) return 0;
    }
    return 1;
}

/* Fills `row`, or answers 0 at the end of the input. */
int read_row(void) {
    static int begun;
    char line[LONGEST_LINE];
    while (read_line(line)) {
        if (line[strspn(line, " \t,;")] == 0 || (!begun++ && is_header(line))) continue;
        begun = 1;
        if (strchr(line, ',') && strchr(line, ';')) refuse("the row has both commas and semicolons");
        memset(row, 0, sizeof row);
        char *at = line;
        for (int column = 0; at[strspn(at, " \t,;")] != 0; column++) {
            at += strspn(at, " \t");
            size_t length = strcspn(at, " \t,;");
            if (length == 0) refuse("a field is empty");
            if (column == COLUMNS) refuse("a row holds at most 16 integers");
            row[column] = read_field(at, length);
            at += length + strspn(at + length, " \t");
            at += *at == ',' || *at == ';';
        }
        return 1;
    }
    return 0;
}
