/* A 128-bit accumulator, for the exact objective. */
#pragma once
#include "exports.h"

typedef struct {
    uint64_t low;
    Int high;
} Wide;

static inline void add_product(Wide *sum, Int a, Int b) {
#if defined(__SIZEOF_INT128__) && !defined(NETBOUND_PORTABLE)
    __int128 product = (__int128)a * b;
    uint64_t low = (uint64_t)product;
    uint64_t high = (uint64_t)(product >> 64);
#else
    /* Long multiplication in halves of 32 bits, as if unsigned; then a correction for each negative factor. */
    uint64_t x = a;
    uint64_t y = b;
    uint64_t half = 0xFFFFFFFFu;
    uint64_t low = x * y;
    uint64_t first = (x >> 32) * (y & half) + (((x & half) * (y & half)) >> 32);
    uint64_t second = (x & half) * (y >> 32) + (first & half);
    uint64_t high = (x >> 32) * (y >> 32) + (first >> 32) + (second >> 32) - (a < 0 ? y : 0) - (b < 0 ? x : 0);
#endif
    sum->low += low;
    sum->high += (Int)(high + (sum->low < low));
}

static inline double to_double(Wide sum) {
    Int low = (Int)sum.low; /* signed, so that a small negative sum does not cancel */
    return (double)(sum.high + (low < 0)) * 18446744073709551616.0 + (double)low;
}

static inline double difference(Wide a, Wide b) {
    Wide result = {a.low - b.low, a.high - b.high - (a.low < b.low)};
    return to_double(result);
}
