/* Proves a cut from any proposal, with every rounding error bounded (Neumaier and Shcherbina, 2004).
 *
 * Take any multipliers on a period's own proved cuts, and any potentials under which no unlimited arc has a negative
 * reduced cost. Weak duality then bounds the period's cost, at every state, by a linear function of that state. States
 * are never negative, so lowering a slope keeps a cut valid. Nothing here trusts the simplex.
 *
 * Potentials and slopes count from the reference potentials, under which the caller has proved, in exact arithmetic, that
 * no unlimited arc has a negative cost. So potentials of 0 are always feasible, and a cycle that costs exactly nothing
 * does not look negative after rounding.
 *
 * A sum of n products of correctly rounded numbers is off by less than (n + 4) DBL_EPSILON times the sum of their sizes.
 * Underflow is kept out by dropping whatever is NEGLIGIBLE, and by the caller's limit on the least chance. */
#pragma once
#include "period.h"

#define NEGLIGIBLE 1e-60
#define CHANCE_ROUNDINGS 128 /* a chance is a product of at most 64 rounded ones */
#define SNAP 1e-12 /* relative: a potential this near to the reference was meant to be that */
#define BLEND_GROWTH 16

typedef struct {
    double sum, size; /* size is the sum of the terms' absolute values */
} Sum;

static inline void add(Sum *total, double term) {
    total->sum += term;
    total->size += fabs(term);
}

static inline double at_most(Sum total, Int terms) { return total.sum - (terms + 4) * DBL_EPSILON * total.size; }

typedef struct {
    const Period *period;
    const Cuts *cuts;
    Int used;           /* the proposal: so many cuts, with their multipliers, and a potential for each own node */
    Int *cut;
    double *multiplier;
    double *proposed;
    double *potential;
    double *cost;       /* at most each arc's cost, less the difference of the reference potentials */
    Int unlimited_count;
    Int *unlimited;
    Sum constant;       /* of the mean cut so far, as are the slopes */
    Sum *slopes;
} Proof;

static void lay_out_proof(Proof *proof, const Period *period, const Cuts *cuts, Arena *arena) {
    proof->period = period;
    proof->cuts = cuts;
    proof->cut = take(arena, period->slots);
    proof->multiplier = take(arena, period->slots);
    proof->proposed = take(arena, period->nodes);
    proof->potential = take(arena, period->nodes);
    proof->cost = take(arena, period->arcs);
    proof->unlimited = take(arena, period->arcs);
    proof->slopes = take(arena, 2 * period->arrivals);
}

static void begin_cut(Proof *proof) {
    proof->constant = (Sum){0, 0};
    for (Int part = 0; part < proof->period->arrivals; part++) proof->slopes[part] = (Sum){0, 0};
}

static void relative_costs(Proof *proof, const double *data) {
    const Period *period = proof->period;
    proof->unlimited_count = 0;
    for (Int arc = 0; arc < period->arcs; arc++) {
        double cost = data[period->arcs + arc];
        double at_tail = period->reference[period->tail[arc]], at_head = period->reference[period->head[arc]];
        double error = 3 * DBL_EPSILON * (fabs(cost) + fabs(at_tail) + fabs(at_head));
        proof->cost[arc] = cost - at_tail + at_head - error;
        if (data[arc] == INFINITY) {
            proof->cost[arc] = MAX(proof->cost[arc], 0);
            proof->unlimited[proof->unlimited_count++] = arc;
        }
    }
}

/* One coordinate of the proposed mix of cuts, rounded down, with the share `blend` given to the rising cut. */
static double mixed_cut(const Proof *proof, Int coordinate, double blend) {
    const double *entries = proof->cuts->proved + coordinate * proof->cuts->count;
    Sum total = {0, 0};
    add(&total, blend * entries[RISING_CUT]);
    for (Int k = 0; k < proof->used; k++) add(&total, (1 - blend) * proof->multiplier[k] * entries[proof->cut[k]]);
    return at_most(total, 2 * proof->used + 4); /* the multipliers sum to 1 only within so many roundings */
}

/* Raise the heads of unlimited arcs that are a little too low. This only helps the next step to succeed. */
static void raise_heads(Proof *proof) {
    const Period *period = proof->period;
    double *potential = proof->potential;
    for (Int round = 0, changed = 1; changed && round < period->own; round++) {
        changed = 0;
        for (Int i = 0; i < proof->unlimited_count; i++) {
            Int arc = proof->unlimited[i], head = period->head[arc];
            if (!head || head >= period->own) continue;
            double at_tail = potential[period->tail[arc]];
            double margin = 4 * DBL_EPSILON * (fabs(at_tail) + proof->cost[arc]);
            double least = MIN(at_tail, at_tail - proof->cost[arc] + margin);
            if (potential[head] < least) {
                potential[head] = least;
                changed = 1;
            }
        }
    }
}

/* Lower tails until no unlimited arc has a negative reduced cost (Bellman-Ford). The hub stays at 0, so return by how
 * much an arc from it is still short. That is 0 just when the potentials are feasible. */
static double lower_tails(Proof *proof) {
    const Period *period = proof->period;
    double *potential = proof->potential;
    for (Int round = 0; round <= period->own; round++) {
        double missing = 0;
        int changed = 0;
        for (Int i = 0; i < proof->unlimited_count; i++) {
            Int arc = proof->unlimited[i], tail = period->tail[arc];
            double at_head = potential[period->head[arc]];
            double sum = proof->cost[arc] + at_head;
            double most = MAX(at_head, sum - DBL_EPSILON * fabs(sum)); /* the cost is at least 0 */
            if (potential[tail] <= most) continue;
            if (tail) {
                potential[tail] = most;
                changed = 1;
            } else {
                missing = MAX(missing, -most);
            }
        }
        if (!changed) return missing;
    }
    return INFINITY;
}

/* Keep the multipliers that count, and make those on the optimality cuts sum to 1. */
static void normalise(Proof *proof) {
    Int kept = 0;
    double total = 0;
    for (Int k = 0; k < proof->used; k++) {
        if (!(proof->multiplier[k] > NEGLIGIBLE && proof->multiplier[k] < 1 / NEGLIGIBLE)) continue;
        if (proof->cut[k] < proof->cuts->optimality) total += proof->multiplier[k];
        proof->cut[kept] = proof->cut[k];
        proof->multiplier[kept++] = proof->multiplier[k];
    }
    if (!total) {
        proof->cut[0] = FLAT_CUT;
        proof->multiplier[0] = total = 1;
        kept = 1;
    }
    proof->used = kept;
    for (Int k = 0; k < kept; k++) proof->multiplier[k] /= total;
}

/* Make feasible potentials from the proposal, and return the share of the rising cut that this took; or NAN.
 * That cut's slopes are never negative, so with all of it the potentials 0 are feasible. */
static double repair(Proof *proof) {
    const Period *period = proof->period;
    double blend = 0;
    for (;;) {
        proof->potential[0] = 0;
        for (Int node = 1; node < period->own; node++) {
            double relative = proof->proposed[node] - period->reference[node];
            double noise = MAX(NEGLIGIBLE, SNAP * (fabs(period->reference[node]) + period->cost_unit));
            int counts = fabs(relative) > noise && fabs(relative) < 1 / NEGLIGIBLE;
            proof->potential[node] = counts && blend < 1 ? relative : 0;
        }
        for (Int part = 0; part < state_size(period); part++) proof->potential[period->own + part] = mixed_cut(proof, part + 1, blend);
        raise_heads(proof);
        double missing = lower_tails(proof);
        if (!missing) return blend;
        if (blend == 1) return NAN;
        blend = MIN(1, MAX(BLEND_GROWTH * blend, MAX(DBL_EPSILON, 4 * missing / period->cost_unit)));
    }
}

/* At most the cost of one more unit of an arc's capacity, which is its reduced cost if that is negative. */
static inline double capacity_price(const Proof *proof, const double *data, Int arc) {
    double at_tail = proof->potential[proof->period->tail[arc]], at_head = proof->potential[proof->period->head[arc]];
    double error = 2 * DBL_EPSILON * (fabs(proof->cost[arc]) + fabs(at_tail) + fabs(at_head));
    double reduced = proof->cost[arc] - at_tail + at_head - error;
    return reduced < 0 && data[arc] != INFINITY ? reduced : 0;
}

/* Add one outcome's bound to the mean cut. `data` has the outcome's own supplies, without the state that arrives. */
static void add_outcome(Proof *proof, const double *data, double chance) {
    const Period *period = proof->period;
    const double *potential = proof->potential, *supply = data + 2 * period->arcs;
    normalise(proof);
    relative_costs(proof, data);
    Sum bound = {0, 0};
    add(&bound, mixed_cut(proof, 0, repair(proof)));
    for (Int arc = 0; arc < period->arcs; arc++) {
        if (period->lower[arc]) add(&bound, data[period->arcs + arc] * period->lower[arc]);
        double price = capacity_price(proof, data, arc);
        if (price) add(&bound, price * (data[arc] + period->data_error[arc]));
    }
    for (Int node = 1; node < period->nodes; node++) {
        add(&bound, potential[node] * supply[node]);
        add(&bound, period->reference[node] * supply[node]);
        add(&bound, -(fabs(potential[node]) + fabs(period->reference[node])) * period->data_error[2 * period->arcs + node]);
    }
    add(&proof->constant, chance * at_most(bound, 2 * period->arcs + 3 * period->nodes));
    for (Int part = 0; part < period->arrivals; part++) add(&proof->slopes[part], chance * potential[period->arriving[part]]);
    for (Int i = 0; i < period->effects; i++) {
        Sum *slope = &proof->slopes[period->effect_part[i]];
        Int entry = period->effect_entry[i], node = entry - 2 * period->arcs;
        double weight = chance * period->effect_amount[i];
        add(slope, weight * (node < 0 ? capacity_price(proof, data, entry) : potential[node]));
        add(slope, weight * (node < 0 ? 0 : period->reference[node]));
    }
}

/* Write the mean cut: its constant, and then its slopes. A NAN in it means that nothing was proved. */
static void end_cut(const Proof *proof, Int outcomes, double *cut) {
    Int terms = outcomes * (1 + 2 * proof->period->effects) + CHANCE_ROUNDINGS;
    cut[0] = at_most(proof->constant, terms);
    for (Int part = 0; part < proof->period->arrivals; part++) cut[part + 1] = at_most(proof->slopes[part], terms);
}
