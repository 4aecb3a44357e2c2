/* The draws of `factors/sampling.py`, which describes them and makes these tables. */
#pragma once
#include "exports.h"

#define UNDECIDED 255

/* One factor: where its tables begin, and its count of points. */
typedef struct {
    Int lookup, starts, points;
} Draw;

/* One random link: its factor, and where its values begin. */
typedef struct {
    Int factor, values;
} Source;

typedef struct {
    const uint8_t *lookup;
    const uint64_t *starts;
    const Draw *draw;
    const Int *values;
    const Source *source;
    const uint64_t *keys, *lattice;
    Int factors, stratified;
} Sampler;

/* SplitMix64. */
static inline uint64_t mix(uint64_t key, uint64_t counter) {
    uint64_t z = key + counter * 0x9E3779B97F4A7C15u;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9u;
    z = (z ^ z >> 27) * 0x94D049BB133111EBu;
    return z ^ z >> 31;
}

/* The point that a uniform number gives for factor `f`, by bisection. */
static inline Int searched(const Sampler *from, Int f, uint64_t number) {
    const uint64_t *starts = from->starts + from->draw[f].starts;
    Int point = 0;
    for (Int left = from->draw[f].points; left > 1; left -= left / 2)
        point += starts[point + left / 2] <= number ? left / 2 : 0;
    return point;
}

/* Write sample number `sample` to `scenario`, a capacity for each of `links`. `points` has room for every factor. */
static inline void draw_scenario(Sampler from, Int sample, Int links, Int *points, Int *scenario) {
    uint64_t counter = sample * ((from.factors + 7) / 8);
    uint64_t word = 0;
    for (Int f = 0; from.stratified && f < from.factors; f++) {
        uint64_t number = from.lattice[2 * f] + sample * from.lattice[2 * f + 1];
        Int point = from.lookup[from.draw[f].lookup + (number >> 56)];
        points[f] = point == UNDECIDED ? searched(&from, f, number) : point;
    }
    for (Int f = 0; !from.stratified && f < from.factors; f++) {
        if (f % 8 == 0)
            word = mix(from.keys[0], counter++);
        Int point = from.lookup[from.draw[f].lookup + (word & 255)];
        if (point == UNDECIDED) {
            uint64_t rest = mix(from.keys[1], sample * from.factors + f) >> 8;
            point = searched(&from, f, word << 56 | rest);
        }
        points[f] = point;
        word >>= 8;
    }
    for (Int j = 0; j < links; j++)
        scenario[j] = from.values[from.source[j].values + points[from.source[j].factor]];
}
