#include <stddef.h>

#ifndef MAXPOL_ARITHMETIC
#define MAXPOL_ARITHMETIC
/* value / 2^bits, rounded down. */
static inline int64_t maxpol_floor(int64_t value, int bits) {
    return value < 0 ? ~(~value >> bits) : value >> bits;
}

/* value / 2^bits, rounded to nearest with ties away from zero. */
static inline int64_t maxpol_round(int64_t value, int bits) {
    return maxpol_floor(value + (int64_t)(((UINT64_C(1) << bits) - (value < 0 ? 1u : 0u)) >> 1), bits);
}

/* value * factor / 2^32, rounded down. */
static inline int64_t maxpol_times(int64_t value, uint32_t factor) {
    return maxpol_floor(value, 32) * factor + (int64_t)((uint64_t)(uint32_t)value * factor >> 32);
}

static inline int64_t maxpol_saturate(int64_t value, int64_t most) {
    return value > most ? most : value < ~most ? ~most : value;
}
#endif
