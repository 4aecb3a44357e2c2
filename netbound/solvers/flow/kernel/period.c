/* The loops over a period's outcomes: the flows of a rule, and the cuts that a period gives to the one before it. */
#include "period_proof.h"
#include "period_simplex.h"

#define BALANCE_TOLERANCE 1e-9 /* of the largest flow: a solution that misses a balance by more is not handed out */

typedef struct {
    Simplex simplex;
    Proof proof;
    double *outcome; /* a row of data, without the state that arrives */
    double *flow;
    char *home;      /* a saved basis */
} Workspace;

static Int lay_out_workspace(Workspace *w, const Period *period, const Cuts *cuts, char *block) {
    Arena arena = {block, 0};
    lay_out(&w->simplex, period, cuts, &arena);
    lay_out_proof(&w->proof, period, cuts, &arena);
    w->outcome = take(&arena, data_size(period));
    w->flow = take(&arena, period->arcs);
    w->home = take(&arena, w->simplex.basis_bytes / 8);
    if (block) memcpy(w->outcome, period->base, data_size(period) * sizeof *w->outcome);
    return arena.used;
}

EXPORT Int nb_period_bytes(const Period *period) {
    Workspace w;
    return lay_out_workspace(&w, period, NULL, NULL);
}

static void load(Workspace *w, const Outcomes *outcomes, Int number, const double *state) {
    const Period *period = w->simplex.period;
    const double *values = outcomes->values + number * outcomes->width;
    for (Int i = 0; i < outcomes->width; i++) w->outcome[outcomes->entries[i]] = values[i];
    memcpy(w->simplex.basis.data, w->outcome, data_size(period) * sizeof *w->outcome);
    if (!state) return;
    for (Int part = 0; part < period->arrivals; part++) supplies_of(&w->simplex)[period->arriving[part]] += state[part];
    for (Int i = 0; i < period->effects; i++)
        w->simplex.basis.data[period->effect_entry[i]] += period->effect_amount[i] * state[period->effect_part[i]];
}

/* Add this share of the solution's slopes: the cost of one more unit in each part of the state that arrives. */
static void add_slopes(const Simplex *s, double chance, double *slopes) {
    const Period *period = s->period;
    const double *potential = s->basis.potential;
    for (Int part = 0; part < period->arrivals; part++) slopes[part] += chance * potential[period->arriving[part]];
    for (Int i = 0; i < period->effects; i++) {
        Int entry = period->effect_entry[i];
        double price = entry < period->arcs ? MIN(0, reduced_cost(s, entry)) : potential[entry - 2 * period->arcs];
        slopes[period->effect_part[i]] += chance * period->effect_amount[i] * price;
    }
}

/* Count the cuts on which the solution rests, so that the others can be dropped. */
static void mark_used(const Simplex *s, double *used) {
    for (Int row = s->balances; row < s->basis.rows; row++)
        if (cut_multiplier(s, row) > 0) used[s->basis.slot_cut[row]] += 1;
}

/* One step of iterative refinement, after which the basic values are as good as the data. */
static void refine(Simplex *s) {
    const Period *period = s->period;
    const Basis *b = &s->basis;
    double *residual = s->column;
    compute_state(s);
    memcpy(residual, s->right, s->balances * sizeof *residual);
    for (Int row = s->balances; row < b->rows; row++) {
        residual[row] = -b->constant[row] - future_coefficient(s, row) * s->state[state_size(period)] / period->cost_unit;
        for (Int part = 0; part < state_size(period); part++) residual[row] -= slot_slopes(s, row)[part] * s->state[part];
    }
    for (Int row = 0; row < b->rows; row++) {
        Int variable = b->basic[row];
        if (variable < period->arcs) {
            Int tail = period->tail[variable], head = period->head[variable];
            if (tail) residual[tail - 1] -= s->value[row];
            if (head && head < period->own) residual[head - 1] += s->value[row];
        } else if (variable != s->future) {
            residual[variable - period->arcs] -= s->value[row];
        }
    }
    for (Int row = 0; row < b->rows; row++)
        for (Int i = 0; i < b->rows; i++) s->value[row] += inverse_row(s, row)[i] * residual[i];
}

/* Write the flows, within their bounds, and the state that they lead to. Return whether they keep every balance. */
static int read_flows(Simplex *s, double *flow, double *state) {
    const Period *period = s->period;
    const Basis *b = &s->basis;
    double noise = 0.01 * FLOW_TOLERANCE * period->flow_unit, largest = period->flow_unit;
    compute_excess(s);
    compute_values(s);
    refine(s);
    for (Int arc = 0; arc < period->arcs; arc++) flow[arc] = b->side[arc] == AT_UPPER ? b->upper[arc] : 0;
    for (Int row = 0; row < b->rows; row++) {
        Int arc = b->basic[row];
        if (arc >= period->arcs) continue;
        flow[arc] = s->value[row] < noise ? 0 : s->value[row] > b->upper[arc] - noise ? b->upper[arc] : s->value[row];
        largest = MAX(largest, flow[arc]);
        send(s, arc, flow[arc]);
    }
    for (Int part = 0; part < state_size(period); part++) state[part] = MAX(0, s->excess[period->own + part]);
    for (Int node = 1; node < period->own; node++)
        if (!(fabs(s->excess[node]) <= BALANCE_TOLERANCE * largest)) return 0;
    return 1;
}

/* What `nb_period_flows` writes, a row for each solve. If a solve is infeasible, its multipliers are a ray. */
typedef struct {
    Int *statuses;
    double *flows;
    double *states;
    double *potentials;
    Int *slot_cuts;
    double *multipliers;
} Solutions;

static void write_multipliers(Simplex *s, int status, const Solutions *found, Int at) {
    const Period *period = s->period;
    if (status == SOLVED) compute_duals(s);
    const double *by_row = status == INFEASIBLE ? s->ray : s->basis.dual;
    const double *by_node = status == INFEASIBLE ? s->weight : s->basis.potential;
    memcpy(found->potentials + at * period->nodes, by_node, period->nodes * sizeof *by_node);
    for (Int slot = 0; slot < period->slots; slot++) {
        Int row = s->balances + slot, is_filled = row < s->basis.rows;
        found->slot_cuts[at * period->slots + slot] = is_filled ? s->basis.slot_cut[row] : FLAT_CUT;
        found->multipliers[at * period->slots + slot] = is_filled ? -by_row[row] / s->basis.scale[row] : 0;
    }
}

/* Solve the outcome `picks[i]` at the state `states[i]`, for each i; `states` may be null. Every solve starts from the
 * basis that is best for the row of data `home`, so that its result depends on its own data alone. */
EXPORT Int nb_period_flows(const Period *period, const Cuts *cuts, const Outcomes *outcomes, const Int *picks, const double *states,
                           Int count, const double *home, const Solutions *found, char *scratch) {
    Workspace w;
    Simplex *s = &w.simplex;
    lay_out_workspace(&w, period, cuts, scratch);
    memcpy(s->basis.data, home, data_size(period) * sizeof *home);
    if (solve_cold(s) != SOLVED) start_cold(s);
    Basis home_basis = s->basis;
    memcpy(w.home, s->basis_block, s->basis_bytes);
    for (Int at = 0; at < count; at++) {
        double *flow = found->flows + at * period->arcs, *state = found->states + at * state_size(period);
        s->basis = home_basis;
        memcpy(s->basis_block, w.home, s->basis_bytes);
        load(&w, outcomes, picks[at], states ? states + at * period->arrivals : NULL);
        int status = solve_warm(s);
        if (status == SOLVED && !read_flows(s, flow, state)) {
            status = solve_cold(s);
            if (status == SOLVED && !read_flows(s, flow, state)) status = LOST;
        }
        found->statuses[at] = status;
        write_multipliers(s, status, found, at);
    }
    return 0;
}

static void propose_to_proof(const Simplex *s, Proof *proof) {
    proof->used = s->basis.rows - s->balances;
    for (Int k = 0; k < proof->used; k++) {
        proof->cut[k] = s->basis.slot_cut[s->balances + k];
        proof->multiplier[k] = cut_multiplier(s, s->balances + k);
    }
    memcpy(proof->proposed, s->basis.potential, s->period->own * sizeof *proof->proposed);
}

/* For each state, solve every outcome, each from the basis of the one before. Write the mean cut to `planes`, and its
 * proved form to `proved` unless that is null. `failed` gets the first outcome that was not solved, or -1. */
EXPORT Int nb_period_cuts(const Period *period, const Cuts *cuts, const Outcomes *outcomes, const double *states, Int count,
                          double *planes, double *proved, Int *failed, double *used, char *scratch) {
    Workspace w;
    Simplex *s = &w.simplex;
    Int width = period->arrivals + 1;
    lay_out_workspace(&w, period, cuts, scratch);
    start_cold(s);
    for (Int at = 0; at < count; at++) {
        const double *state = states + at * period->arrivals;
        double *plane = planes + at * width;
        memset(plane, 0, width * sizeof *plane);
        begin_cut(&w.proof);
        failed[at] = -1;
        for (Int i = 0; i < outcomes->count; i++) {
            Int number = at % 2 ? outcomes->count - 1 - i : i; /* there and back, so that the steps stay short */
            double chance = outcomes->chances[number];
            load(&w, outcomes, number, state);
            Int pivots = s->basis.pivots;
            if (solve_warm(s) != SOLVED) {
                failed[at] = number;
                start_cold(s);
                break;
            }
            if (s->basis.pivots != pivots) compute_duals(s);
            mark_used(s, used);
            plane[0] += chance * objective(s);
            add_slopes(s, chance, plane + 1);
            if (proved) {
                propose_to_proof(s, &w.proof);
                add_outcome(&w.proof, w.outcome, chance);
            }
        }
        for (Int part = 0; part < period->arrivals; part++) plane[0] -= plane[part + 1] * state[part];
        if (proved) end_cut(&w.proof, outcomes->count, proved + at * width);
    }
    return 0;
}

/* Prove the mean cut that some proposals give, without solving. Each is a row of `potentials`, of `slot_cuts` and of
 * `multipliers`. There is one for each outcome, or one for them all. */
EXPORT Int nb_period_proof(const Period *period, const Cuts *cuts, const Outcomes *outcomes, const Solutions *proposals, Int count,
                           double *proved, char *scratch) {
    Workspace w;
    Proof *proof = &w.proof;
    lay_out_workspace(&w, period, cuts, scratch);
    begin_cut(proof);
    for (Int number = 0; number < outcomes->count; number++) {
        Int at = count == 1 ? 0 : number;
        load(&w, outcomes, number, NULL);
        proof->used = period->slots;
        memcpy(proof->cut, proposals->slot_cuts + at * period->slots, period->slots * sizeof *proof->cut);
        memcpy(proof->multiplier, proposals->multipliers + at * period->slots, period->slots * sizeof *proof->multiplier);
        memcpy(proof->proposed, proposals->potentials + at * period->nodes, period->nodes * sizeof *proof->proposed);
        add_outcome(proof, w.outcome, outcomes->chances[number]);
    }
    end_cut(proof, outcomes->count, proved);
    return 0;
}
