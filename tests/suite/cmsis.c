/* A model of CMSIS-DSP's fixed-point FIR filters, with the table T of "table.h".
 * It prints the header's macros, and then an output for each sample on standard input. */
#include "table.h"
#include <stdio.h>

#define COUNT (sizeof T / sizeof T[0])
#define IS_Q15 (sizeof T[0] == 2)

static int init_refuses(void) {
    return IS_Q15 && (T_LEN < 4 || T_LEN % 2 != 0);
}

/* The accumulator is unsigned, so that it wraps as the processor's does. */
static int64_t filter(const int64_t *window, size_t len) {
    uint64_t sum = 0;
    for (size_t k = 0; k < len; k++) sum += (uint64_t)(window[k] * T[k]);
    if (!IS_Q15) return (int32_t)(uint32_t)(sum >> 31);
    int64_t shifted = (int64_t)sum >> 15;
    return shifted > INT16_MAX ? INT16_MAX : shifted < INT16_MIN ? INT16_MIN : shifted;
}

int main(void) {
    if (init_refuses()) return 1;
#ifdef __ARM_FEATURE_MVE
    /* Whole vectors of taps are read, and those past numTaps meet whatever follows the window. */
    if (sizeof T % 16 != 0) return 2;
#else
    if (COUNT != T_LEN) return 2;
#endif
    int64_t window[COUNT];
    for (size_t k = 0; k < COUNT; k++) window[k] = k < T_LEN ? 0 : 12345;
    printf("%d %d %d %lld\n", T_LEN, T_FRACTION_BITS, T_POST_SHIFT, (long long)T_MAX_INPUT);
    for (long long sample; scanf("%lld", &sample) == 1;) {
        for (size_t k = 1; k < T_LEN; k++) window[k - 1] = window[k];
        window[T_LEN - 1] = sample;
        printf("%lld\n", (long long)filter(window, COUNT));
    }
    return 0;
}
