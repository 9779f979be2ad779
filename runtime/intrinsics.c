/* Checked arithmetic, arrays and a few functions of integers, as in src/ir/intrinsic.rs. It follows output.c, and
   needs GCC or Clang. */

#include <string.h>

#define INTRINSIC static inline __attribute__((unused))

enum { FAULT_OVERFLOW = 3, FAULT_UNDEFINED, FAULT_BOUNDS, FAULT_MEMORY, FAULT_DEPTH };
enum { MOST_DEPTH = 10000, ARRAYS = 1024, MOST_ELEMENTS = 1 << 26 };

_Noreturn void fail(int fault) {
    static const char *const messages[] = {
        "stopped at an overflow: a value does not fit in 64 bits",
        "stopped: the next value is undefined, or is no integer",
        "stopped: an index is out of range",
        "stopped: the arrays need more than 512 MiB, or than there is",
        "stopped: calls are nested too deeply",
    };
    if (fflush(stdout) == 0) fprintf(stderr, "%s\n", messages[fault - FAULT_OVERFLOW]);
    finish(OUT_OF_FUEL);
}

INTRINSIC int64_t checked_add(int64_t a, int64_t b) {
    if (__builtin_add_overflow(a, b, &a)) fail(FAULT_OVERFLOW);
    return a;
}

INTRINSIC int64_t checked_sub(int64_t a, int64_t b) {
    if (__builtin_sub_overflow(a, b, &a)) fail(FAULT_OVERFLOW);
    return a;
}

INTRINSIC int64_t checked_mul(int64_t a, int64_t b) {
    if (__builtin_mul_overflow(a, b, &a)) fail(FAULT_OVERFLOW);
    return a;
}

INTRINSIC int64_t checked_div(int64_t a, int64_t b) {
    if (b == 0) fail(FAULT_UNDEFINED);
    return b == -1 ? checked_sub(0, a) : a / b;
}

INTRINSIC int64_t bound(int64_t index, int64_t length) {
    if (index < 0 || index >= length) fail(FAULT_BOUNDS);
    return index;
}

INTRINSIC int64_t gcd(int64_t a, int64_t b) {
    while (b != 0) {
        int64_t rest = b == -1 ? 0 : a % b;
        a = b;
        b = rest;
    }
    return a < 0 ? checked_sub(0, a) : a;
}

INTRINSIC int64_t power(int64_t base, int64_t exponent) {
    int64_t result = 1;
    if (base == 1 || base == -1) return exponent % 2 ? base : 1;
    if (exponent < 0) fail(FAULT_UNDEFINED);
    for (; exponent > 0 && result != 0; exponent--) result = checked_mul(result, base);
    return result;
}

INTRINSIC int64_t isqrt(int64_t n) {
    uint64_t root = 0;
    if (n < 0) fail(FAULT_UNDEFINED);
    for (uint64_t bit = (uint64_t)1 << 31; bit != 0; bit >>= 1) {
        if ((root + bit) * (root + bit) <= (uint64_t)n) root += bit;
    }
    return (int64_t)root;
}

INTRINSIC int64_t mulmod(int64_t a, int64_t b, int64_t modulus) {
    if (modulus <= 0) fail(FAULT_UNDEFINED);
    int64_t rest = __extension__(int64_t)((__int128)a * b % modulus);
    return rest < 0 ? rest + modulus : rest;
}

struct totc_array {
    int64_t *elements;
    int64_t length;
} arrays[ARRAYS];

/* The limit is on the sum of the greatest lengths, which unlike the capacities is the same in every back end. */
struct {
    int64_t sum, longest[ARRAYS], capacity[ARRAYS];
} reserved;

INTRINSIC int64_t array_length(int64_t array) {
    return arrays[bound(array, ARRAYS)].length;
}

INTRINSIC int64_t array_get(int64_t array, int64_t index) {
    bound(index, array_length(array));
    return arrays[array].elements[index];
}

INTRINSIC void array_set(int64_t array, int64_t index, int64_t value) {
    bound(index, array_length(array));
    arrays[array].elements[index] = value;
}

void array_resize(int64_t array, int64_t length) {
    int64_t old = array_length(array);
    if (length < 0) fail(FAULT_BOUNDS);
    if (length > reserved.longest[array]) {
        if (length - reserved.longest[array] > MOST_ELEMENTS - reserved.sum) fail(FAULT_MEMORY);
        reserved.sum += length - reserved.longest[array];
        reserved.longest[array] = length;
    }
    if (length > reserved.capacity[array]) {
        reserved.capacity[array] = length + length / 2;
        arrays[array].elements = realloc(arrays[array].elements, (size_t)reserved.capacity[array] * sizeof(int64_t));
        if (!arrays[array].elements) fail(FAULT_MEMORY);
    }
    if (length > old) memset(arrays[array].elements + old, 0, (size_t)(length - old) * sizeof(int64_t));
    arrays[array].length = length;
}

void clear_arrays(void) {
    if (reserved.sum == 0) return;
    for (int array = 0; array < ARRAYS; array++) free(arrays[array].elements);
    memset(arrays, 0, sizeof arrays);
    memset(&reserved, 0, sizeof reserved);
}
