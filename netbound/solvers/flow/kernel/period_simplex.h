/* A bounded dual simplex on a dense inverse, for a period's problem. It only proposes: see period_proof.h.
 *
 * The rows are the own nodes' balances, and a few slots that each hold a cut. At a vertex at most one cut more than the
 * state has parts can be tight, so the matrix never grows with the cuts. When the basis is feasible, the most violated
 * cut takes a slot whose slack is basic, which rewrites one row of the inverse.
 *
 * The state is substituted out, and a cut is divided by its steepest slope. A slot's row is then
 *     slopes @ inflow - future / scale + slack = -(constant + slopes @ supply).
 * The variables are the arcs, a slack for each row (held at 0 for a balance), and the future, which is always basic. */
#pragma once
#include "period.h"

#define CANCELLED 1e-11       /* a sum this far below its terms is rounding noise, and counts as 0 */
#define FLOW_TOLERANCE 1e-11  /* of the usual flow */
#define COST_TOLERANCE 1e-11  /* of the usual cost */
#define CUT_TOLERANCE 1e-13   /* of the cut's own terms */
#define FRESH_PIVOTS 1000     /* after these the inverse has drifted, and the next solve starts cold */
#define SCAN_BLOCK 8          /* cuts that are valued side by side */

enum { SOLVED, INFEASIBLE, LOST };
enum { AT_UPPER = -1, BASIC = 0, AT_LOWER = 1 }; /* the direction in which a variable can move */

/* All that a solve changes. It lies in one block, so that it can be saved and restored. */
typedef struct {
    Int rows; /* in use: the balances, and the slots so far */
    Int pivots;
    Int *basic;        /* the variable of each row */
    Int *side;         /* of each variable */
    Int *slot_cut;     /* by row, as are the next three */
    double *constant;  /* divided by the scale */
    double *scale;
    double *slopes;    /* divided by the scale */
    double *inverse;
    double *dual;      /* by row */
    double *potential; /* by node */
    double *data;
    double *upper;     /* of each arc */
    double *freedom;   /* of each arc: its side, or 0 if it has no room to move */
} Basis;

typedef struct {
    const Period *period;
    const Cuts *cuts;
    Int balances, most_rows, future; /* `future` is that variable's number */
    Basis basis;
    char *basis_block;
    Int basis_bytes;
    double *excess; /* at each node, with the basic arcs left out */
    double *right;  /* the right-hand side that this gives */
    double *value;  /* of each row's variable */
    double *state;
    double *scanned; /* a state and a future at which no cut is violated, if `has_scanned` */
    int has_scanned;
    double *weight; /* by node: the leaving row of the inverse, which is a ray if the problem is infeasible */
    double *ray;    /* the same by row */
    double *column;
    Int *candidate; /* of the ratio test, as are the next two */
    double *rate, *ratio;
    Int *flipped;
} Simplex;

static void lay_out(Simplex *s, const Period *period, const Cuts *cuts, Arena *arena) {
    Int rows = period->own - 1 + period->slots;
    Int variables = period->arcs + rows + 1;
    Basis *b = &s->basis;
    s->period = period;
    s->cuts = cuts;
    s->balances = period->own - 1;
    s->most_rows = rows;
    s->future = variables - 1;
    s->has_scanned = 0;
    Int before = arena->used;
    s->basis_block = take(arena, 0);
    b->basic = take(arena, rows);
    b->side = take(arena, variables);
    b->slot_cut = take(arena, rows);
    b->constant = take(arena, rows);
    b->scale = take(arena, rows);
    b->slopes = take(arena, period->slots * state_size(period));
    b->inverse = take(arena, rows * rows);
    b->dual = take(arena, rows);
    b->potential = take(arena, period->nodes);
    b->data = take(arena, data_size(period));
    b->upper = take(arena, period->arcs);
    b->freedom = take(arena, period->arcs);
    s->basis_bytes = arena->used - before;
    s->excess = take(arena, period->nodes);
    s->right = take(arena, rows);
    s->value = take(arena, rows);
    s->state = take(arena, state_size(period) + 1);
    s->scanned = take(arena, state_size(period) + 1);
    s->weight = take(arena, period->nodes);
    s->ray = take(arena, rows);
    s->column = take(arena, rows);
    s->candidate = take(arena, variables);
    s->rate = take(arena, variables);
    s->ratio = take(arena, variables);
    s->flipped = take(arena, variables);
}

static inline double *costs_of(const Simplex *s) { return s->basis.data + s->period->arcs; }
static inline double *supplies_of(const Simplex *s) { return s->basis.data + 2 * s->period->arcs; }
static inline double *inverse_row(const Simplex *s, Int row) { return s->basis.inverse + row * s->most_rows; }
static inline double *slot_slopes(const Simplex *s, Int row) {
    return s->basis.slopes + (row - s->balances) * state_size(s->period);
}
static inline int is_optimality_slot(const Simplex *s, Int row) { return s->basis.slot_cut[row] < s->cuts->optimality; }
static inline double denoised(double sum, double size) { return fabs(sum) <= CANCELLED * size ? 0 : sum; }

/* The future's variable counts in units of the usual cost. This is its coefficient in a slot's row. */
static inline double future_coefficient(const Simplex *s, Int row) {
    return is_optimality_slot(s, row) ? -s->period->cost_unit / s->basis.scale[row] : 0;
}

/* The multiplier on a slot's cut, as the cut is stored. */
static inline double cut_multiplier(const Simplex *s, Int row) {
    double scaled = -s->basis.dual[row];
    return scaled > 0.01 * COST_TOLERANCE * s->period->cost_unit ? scaled / s->basis.scale[row] : 0;
}

/* Turn multipliers on the rows into one for each node. An arc's column then gives its tail's less its head's. */
static void spread_to_nodes(const Simplex *s, const double *by_row, double *by_node) {
    const Period *period = s->period;
    by_node[0] = 0;
    memcpy(by_node + 1, by_row, s->balances * sizeof *by_row);
    for (Int part = 0; part < state_size(period); part++) {
        double sum = 0, size = 0;
        for (Int row = s->balances; row < s->basis.rows; row++) {
            double term = by_row[row] * slot_slopes(s, row)[part];
            sum -= term;
            size += fabs(term);
        }
        by_node[period->own + part] = denoised(sum, size);
    }
}

static void compute_duals(Simplex *s) {
    Basis *b = &s->basis;
    memset(b->dual, 0, s->most_rows * sizeof *b->dual);
    for (Int row = 0; row < b->rows; row++) {
        Int variable = b->basic[row];
        double cost = variable < s->period->arcs ? costs_of(s)[variable] : variable == s->future ? s->period->cost_unit : 0;
        const double *entries = inverse_row(s, row);
        if (cost)
            for (Int i = 0; i < b->rows; i++) b->dual[i] += cost * entries[i];
    }
    spread_to_nodes(s, b->dual, b->potential);
}

static inline double reduced_cost(const Simplex *s, Int arc) {
    return costs_of(s)[arc] - s->basis.potential[s->period->tail[arc]] + s->basis.potential[s->period->head[arc]];
}

static inline void put_on_side(Basis *b, Int arc, Int side) {
    b->side[arc] = side;
    b->freedom[arc] = b->upper[arc] > 0 ? (double)side : 0;
}

static inline void send(Simplex *s, Int arc, double amount) {
    s->excess[s->period->tail[arc]] -= amount;
    s->excess[s->period->head[arc]] += amount;
}

static void compute_excess(Simplex *s) {
    memcpy(s->excess, supplies_of(s), s->period->nodes * sizeof *s->excess);
    for (Int arc = 0; arc < s->period->arcs; arc++)
        if (s->basis.side[arc] == AT_UPPER) send(s, arc, s->basis.upper[arc]);
}

static void compute_values(Simplex *s) {
    const Period *period = s->period;
    Int rows = s->basis.rows;
    memcpy(s->right, s->excess + 1, s->balances * sizeof *s->right);
    for (Int row = s->balances; row < rows; row++) {
        const double *slopes = slot_slopes(s, row);
        double height = s->basis.constant[row];
        for (Int part = 0; part < state_size(period); part++) height += slopes[part] * s->excess[period->own + part];
        s->right[row] = -height;
    }
    for (Int row = 0; row < rows; row++) {
        const double *entries = inverse_row(s, row);
        double even = 0, odd = 0; /* two sums, so that neither waits for the other */
        Int i = 0;
        for (; i + 1 < rows; i += 2) {
            even += entries[i] * s->right[i];
            odd += entries[i + 1] * s->right[i + 1];
        }
        s->value[row] = even + odd + (i < rows ? entries[i] * s->right[i] : 0);
    }
}

/* The state that the basis leads to, followed by the cost of the future. */
static void compute_state(Simplex *s) {
    const Period *period = s->period;
    memcpy(s->state, s->excess + period->own, state_size(period) * sizeof *s->state);
    for (Int row = 0; row < s->basis.rows; row++) {
        Int variable = s->basis.basic[row];
        if (variable == s->future)
            s->state[state_size(period)] = s->value[row] * period->cost_unit;
        else if (variable < period->arcs && period->head[variable] >= period->own)
            s->state[period->head[variable] - period->own] += s->value[row];
    }
}

static void fill_slot(Simplex *s, Int row, Int cut) {
    const Cuts *cuts = s->cuts;
    Int parts = state_size(s->period);
    double scale = cut < cuts->optimality ? s->period->cost_unit : DBL_MIN;
    for (Int part = 1; part <= parts; part++) scale = MAX(scale, fabs(cuts->planes[part * cuts->count + cut]));
    s->basis.slot_cut[row] = cut;
    s->basis.scale[row] = scale;
    s->basis.constant[row] = cuts->planes[cut] / scale;
    for (Int part = 0; part < parts; part++) slot_slopes(s, row)[part] = cuts->planes[(part + 1) * cuts->count + cut] / scale;
}

/* The basis of slacks, with the future resting on the flat cut. */
static void start_cold(Simplex *s) {
    Basis *b = &s->basis;
    Int arcs = s->period->arcs;
    b->rows = s->balances + 1;
    b->pivots = 0;
    memset(b->inverse, 0, s->most_rows * s->most_rows * sizeof *b->inverse);
    for (Int variable = 0; variable <= s->future; variable++) b->side[variable] = variable < arcs ? AT_LOWER : BASIC;
    for (Int row = 0; row < s->most_rows; row++) {
        b->basic[row] = arcs + row;
        inverse_row(s, row)[row] = 1;
    }
    fill_slot(s, s->balances, FLAT_CUT);
    b->side[arcs + s->balances] = AT_LOWER;
    b->basic[s->balances] = s->future;
    inverse_row(s, s->balances)[s->balances] = 1 / future_coefficient(s, s->balances);
}

/* Return the highest of some cuts at the state, if it is above `*height`, which it then raises. Otherwise -1. */
static Int highest_cut(const Simplex *s, Int first, Int end, double *height) {
    const double *planes = s->cuts->planes;
    Int count = s->cuts->count, parts = state_size(s->period);
    Int highest = -1, cut = first;
    double best = *height;
    for (; cut + SCAN_BLOCK <= end; cut += SCAN_BLOCK) {
        double sums[SCAN_BLOCK];
        for (int i = 0; i < SCAN_BLOCK; i++) sums[i] = planes[cut + i];
        for (Int part = 0; part < parts; part++)
            for (int i = 0; i < SCAN_BLOCK; i++) sums[i] += planes[(part + 1) * count + cut + i] * s->state[part];
        double top = MAX(MAX(MAX(sums[0], sums[2]), MAX(sums[4], sums[6])), MAX(MAX(sums[1], sums[3]), MAX(sums[5], sums[7])));
        if (top > best) {
            best = top;
            for (int i = 0; i < SCAN_BLOCK; i++)
                if (sums[i] == top) highest = cut + i;
        }
    }
    for (; cut < end; cut++) {
        double sum = planes[cut];
        for (Int part = 0; part < parts; part++) sum += planes[(part + 1) * count + cut] * s->state[part];
        if (sum > best) {
            best = sum;
            highest = cut;
        }
    }
    *height = best;
    return highest;
}

static int is_in_a_slot(const Simplex *s, Int cut) {
    for (Int row = s->balances; row < s->basis.rows; row++)
        if (s->basis.slot_cut[row] == cut) return 1;
    return 0;
}

/* Return a cut that the basis violates, or -1. */
static Int violated_cut(Simplex *s) {
    const Period *period = s->period;
    Int bytes = (state_size(period) + 1) * sizeof *s->state;
    compute_state(s);
    if (s->has_scanned && !memcmp(s->state, s->scanned, bytes)) return -1;
    double height = FLOW_TOLERANCE * period->flow_unit;
    Int cut = highest_cut(s, s->cuts->optimality, s->cuts->count, &height);
    if (cut >= 0 && !is_in_a_slot(s, cut)) return cut;
    double future = s->state[state_size(period)];
    height = future + CUT_TOLERANCE * fabs(future) + COST_TOLERANCE * period->cost_unit * period->flow_unit;
    cut = highest_cut(s, 0, s->cuts->optimality, &height);
    if (cut >= 0 && !is_in_a_slot(s, cut)) return cut;
    memcpy(s->scanned, s->state, bytes);
    s->has_scanned = 1;
    return -1;
}

/* Put a cut in the slot that has most slack, or in a new one. Return 0 if there is no room. */
static int add_cut(Simplex *s, Int cut) {
    const Period *period = s->period;
    Basis *b = &s->basis;
    Int place = -1; /* the row in which that slot's slack is basic */
    for (Int row = 0; row < b->rows; row++) {
        int is_slot_slack = b->basic[row] >= period->arcs + s->balances && b->basic[row] != s->future;
        if (is_slot_slack && (place < 0 || s->value[row] > s->value[place])) place = row;
    }
    if (place < 0) {
        if (b->rows == s->most_rows) return 0;
        place = b->rows++;
    }
    Int slot = b->basic[place] - period->arcs;
    fill_slot(s, slot, cut);
    double *rewritten = inverse_row(s, place), *sizes = s->column;
    for (Int i = 0; i < b->rows; i++) rewritten[i] = sizes[i] = 0;
    for (Int row = 0; row < b->rows; row++) {
        Int variable = b->basic[row];
        double coefficient = 0;
        if (variable == s->future)
            coefficient = future_coefficient(s, slot);
        else if (variable < period->arcs && period->head[variable] >= period->own)
            coefficient = slot_slopes(s, slot)[period->head[variable] - period->own];
        double *entries = inverse_row(s, row);
        entries[slot] = 0;
        if (coefficient)
            for (Int i = 0; i < b->rows; i++) {
                rewritten[i] -= coefficient * entries[i];
                sizes[i] += fabs(coefficient * entries[i]);
            }
    }
    for (Int i = 0; i < b->rows; i++) rewritten[i] = denoised(rewritten[i], sizes[i]);
    rewritten[slot] = 1;
    b->dual[slot] = 0;
    return 1;
}

/* By how much a row's variable is above its upper bound, or (negative) below its lower one. */
static inline double infeasibility(const Simplex *s, Int row) {
    const Period *period = s->period;
    Int variable = s->basis.basic[row];
    double value = s->value[row], tolerance = FLOW_TOLERANCE * period->flow_unit;
    if (variable == s->future) return 0;
    if (variable >= period->arcs + s->balances)
        return value < -tolerance - CUT_TOLERANCE * fabs(s->right[variable - period->arcs]) ? value : 0;
    double upper = variable < period->arcs ? s->basis.upper[variable] : 0;
    return value < -tolerance ? value : value > upper + tolerance ? value - upper : 0;
}

/* Dual steepest edge. A `shuffle` other than 0 scrambles the scores, to break a cycle. */
static Int leaving_row(const Simplex *s, uint64_t shuffle) {
    Int leaving = -1;
    double best = 0;
    for (Int row = 0; row < s->basis.rows; row++) {
        double miss = infeasibility(s, row), norm = 0;
        if (!miss) continue;
        const double *entries = inverse_row(s, row);
        for (Int i = 0; i < s->basis.rows; i++) norm += entries[i] * entries[i];
        double score = shuffle ? 1.0 + ((shuffle + 977 * row) * 0x9E3779B97F4A7C15u >> 40) : miss * miss / norm;
        if (score > best) {
            best = score;
            leaving = row;
        }
    }
    return leaving;
}

/* List the variables whose move would mend the leaving row, whose multipliers are in `ray`. Return their number. */
static Int list_candidates(Simplex *s) {
    const Period *period = s->period;
    const Basis *b = &s->basis;
    const Int *tail = period->tail, *head = period->head;
    const double *weight = s->weight;
    Int *restrict candidate = s->candidate;
    double *restrict rate = s->rate, *restrict ratio = s->ratio;
    Int count = 0;
    spread_to_nodes(s, s->ray, s->weight);
    for (Int arc = 0; arc < period->arcs; arc++) { /* every arc is written, and few are kept: a branch would be slower */
        double own = (weight[tail[arc]] - weight[head[arc]]) * b->freedom[arc];
        candidate[count] = arc;
        rate[count] = own;
        count += own > CANCELLED * fabs(weight[tail[arc]]);
    }
    for (Int at = 0; at < count; at++) {
        double slack_cost = reduced_cost(s, candidate[at]) * b->freedom[candidate[at]];
        ratio[at] = MAX(slack_cost, 0) / rate[at];
    }
    for (Int row = s->balances; row < b->rows; row++) {
        if (b->side[period->arcs + row] == BASIC || s->ray[row] <= 0) continue;
        candidate[count] = period->arcs + row;
        rate[count] = s->ray[row];
        ratio[count++] = MAX(-b->dual[row], 0) / s->ray[row];
    }
    return count;
}

static inline Int least_ratio(const Simplex *s, Int count) {
    double even = INFINITY, odd = s->ratio[count - 1]; /* two minima, so that neither waits for the other */
    for (Int at = 0; at + 1 < count; at += 2) {
        even = MIN(even, s->ratio[at]);
        odd = MIN(odd, s->ratio[at + 1]);
    }
    Int least = 0;
    while (least < count - 1 && s->ratio[least] != MIN(even, odd)) least++;
    return least;
}

/* Among the candidates whose ratios tie with the least, within the tolerance, return that with the largest pivot (Harris). */
static Int largest_pivot(const Simplex *s, Int count, Int least) {
    double tolerance = COST_TOLERANCE * s->period->cost_unit;
    double reach = s->ratio[least] + tolerance / s->rate[least];
    Int largest = least;
    for (Int at = 0; at < count; at++)
        if (s->ratio[at] <= reach) reach = MIN(reach, s->ratio[at] + tolerance / s->rate[at]);
    for (Int at = 0; at < count; at++)
        if (s->ratio[at] <= reach && s->rate[at] > s->rate[largest]) largest = at;
    return largest;
}

/* The bound-flipping ratio test. `miss` is what must be mended, and an arc flips if its whole range does not do that.
 * Return the entering candidate's place in the list, or -1 if the problem is infeasible. */
static Int ratio_test(Simplex *s, Int count, double miss, Int *flips) {
    *flips = 0;
    while (count) {
        Int least = least_ratio(s, count), variable = s->candidate[least];
        miss -= variable < s->period->arcs ? s->rate[least] * s->basis.upper[variable] : INFINITY;
        if (!(miss > FLOW_TOLERANCE * s->period->flow_unit)) return largest_pivot(s, count, least);
        s->flipped[(*flips)++] = variable;
        count--;
        s->candidate[least] = s->candidate[count];
        s->rate[least] = s->rate[count];
        s->ratio[least] = s->ratio[count];
    }
    return -1;
}

/* The entering variable's column, through the inverse. */
static void compute_column(Simplex *s, Int variable) {
    const Period *period = s->period;
    Int rows = s->basis.rows;
    for (Int row = 0; row < rows; row++) {
        const double *entries = inverse_row(s, row);
        if (variable >= period->arcs) {
            s->column[row] = entries[variable - period->arcs];
            continue;
        }
        Int tail = period->tail[variable], head = period->head[variable];
        double sum = tail ? entries[tail - 1] : 0, size = fabs(sum);
        if (head >= period->own)
            for (Int slot = s->balances; slot < rows; slot++) {
                double term = entries[slot] * slot_slopes(s, slot)[head - period->own];
                sum += term;
                size += fabs(term);
            }
        else if (head)
            sum -= entries[head - 1];
        s->column[row] = denoised(sum, size);
    }
}

static void update_inverse(Simplex *s, Int leaving) {
    Int rows = s->basis.rows;
    double *restrict pivot_row = inverse_row(s, leaving), reciprocal = 1 / s->column[leaving];
    for (Int i = 0; i < rows; i++) pivot_row[i] *= reciprocal;
    for (Int row = 0; row < rows; row++) {
        double *restrict entries = inverse_row(s, row), factor = s->column[row];
        if (row != leaving && factor)
            for (Int i = 0; i < rows; i++) entries[i] = denoised(entries[i] - factor * pivot_row[i], fabs(entries[i]));
    }
}

static int pivot(Simplex *s, Int leaving) {
    Basis *b = &s->basis;
    Int arcs = s->period->arcs, flips;
    double miss = infeasibility(s, leaving), sign = miss > 0 ? 1 : -1;
    for (Int i = 0; i < b->rows; i++) s->ray[i] = sign * inverse_row(s, leaving)[i];
    Int chosen = ratio_test(s, list_candidates(s), fabs(miss), &flips);
    if (chosen < 0) return INFEASIBLE;
    Int entering = s->candidate[chosen], left = b->basic[leaving];
    compute_column(s, entering);
    if (!s->column[leaving]) return LOST;
    for (Int i = 0; i < flips; i++) {
        Int arc = s->flipped[i];
        send(s, arc, b->side[arc] * b->upper[arc]);
        put_on_side(b, arc, -b->side[arc]);
    }
    double step = s->ratio[chosen];
    for (Int i = 0; i < b->rows; i++) b->dual[i] += step * s->ray[i];
    for (Int node = 0; node < s->period->nodes; node++) b->potential[node] += step * s->weight[node];
    if (b->side[entering] == AT_UPPER) send(s, entering, -b->upper[entering]);
    b->side[left] = AT_LOWER;
    if (left < arcs) put_on_side(b, left, miss > 0 ? AT_UPPER : AT_LOWER);
    if (b->side[left] == AT_UPPER) send(s, left, b->upper[left]);
    b->side[entering] = BASIC;
    if (entering < arcs) put_on_side(b, entering, BASIC);
    b->basic[leaving] = entering;
    update_inverse(s, leaving);
    b->pivots++;
    return SOLVED;
}

/* Make the basis dual feasible for the present data, by putting each arc at the bound that its reduced cost asks for.
 * Return 0 if that cannot be done, since new costs give a tight cut a negative multiplier. */
static int fit_to_data(Simplex *s) {
    const Period *period = s->period;
    Basis *b = &s->basis;
    double tolerance = COST_TOLERANCE * period->cost_unit;
    compute_duals(s);
    for (Int row = s->balances; row < b->rows; row++)
        if (b->side[period->arcs + row] != BASIC && b->dual[row] > 100 * tolerance) return 0;
    for (Int arc = 0; arc < period->arcs; arc++) {
        b->upper[arc] = MIN(b->data[arc], period->limit[arc]);
        int is_wrong_side = reduced_cost(s, arc) * b->side[arc] < -100 * tolerance;
        put_on_side(b, arc, is_wrong_side ? -b->side[arc] : b->side[arc]);
    }
    return 1;
}

static int optimise(Simplex *s) {
    Int patience = 10 * s->most_rows + 50;
    compute_excess(s);
    for (Int round = 0; round < 20 * patience; round++) {
        compute_values(s);
        Int leaving = leaving_row(s, round > patience ? round : 0);
        if (leaving >= 0) {
            int status = pivot(s, leaving);
            if (status != SOLVED) return status;
            continue;
        }
        Int cut = violated_cut(s);
        if (cut < 0) return isfinite(s->state[state_size(s->period)]) ? SOLVED : LOST;
        if (!add_cut(s, cut)) return LOST;
    }
    return LOST;
}

static int solve_cold(Simplex *s) {
    start_cold(s);
    fit_to_data(s);
    return optimise(s);
}

/* Solve for the data in the basis, after any change of it. A warm start that fails is tried again cold. */
static int solve_warm(Simplex *s) {
    if (s->basis.pivots < FRESH_PIVOTS && fit_to_data(s) && optimise(s) == SOLVED) return SOLVED;
    return solve_cold(s);
}

/* The cost of the solution, with that of the future. */
static double objective(const Simplex *s) {
    const Period *period = s->period;
    const Basis *b = &s->basis;
    double total = s->state[state_size(period)];
    for (Int arc = 0; arc < period->arcs; arc++)
        total += costs_of(s)[arc] * (period->lower[arc] + (b->side[arc] == AT_UPPER ? b->upper[arc] : 0));
    for (Int row = 0; row < b->rows; row++)
        if (b->basic[row] < period->arcs && s->value[row] > FLOW_TOLERANCE * period->flow_unit)
            total += costs_of(s)[b->basic[row]] * s->value[row];
    return total;
}
