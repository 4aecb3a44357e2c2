/* One period's problem: a small network, and cuts on the cost of the future.
 *
 *     minimise    cost @ flow + future
 *     subject to  outflow - inflow = supply     at each own node
 *                 state = supply + inflow       at each later node
 *                 future >= cut(state)          for each optimality cut
 *                 0 >= cut(state)               for each feasibility cut
 *                 0 <= flow <= capacity
 *
 * Node 0 is the hub, which has no balance. The own nodes follow, and then the later ones. */
#pragma once
#include <float.h>
#include <math.h>

#include "exports.h"

typedef struct {
    Int arcs;
    Int own;           /* nodes, with the hub */
    Int nodes;         /* own and later */
    Int arrivals;      /* the size of the state that arrives */
    Int slots;         /* the most cuts that are rows of the basis at once */
    Int effects;       /* of decisions that are parts of the state */
    double flow_unit;  /* a usual flow, and a usual cost: every tolerance is a share of these */
    double cost_unit;
    const Int *tail;
    const Int *head;
    const Int *arriving;    /* the node at which each part of that state arrives */
    const Int *effect_part; /* each unit in this part of that state adds so much to this entry of the data */
    const Int *effect_entry;
    const double *effect_amount;
    const double *lower;    /* flows count from here */
    const double *limit;    /* the simplex lets no flow exceed this, so that every variable is boxed */
    const double *base;     /* a row of data: the capacities, the costs and the supplies */
    /* Only the proof reads the rest. */
    const double *reference;  /* potentials under which no unlimited arc has a negative reduced cost */
    const double *data_error; /* for each entry of a row of data, how far cancellation can have moved it */
} Period;

/* Each outcome overwrites some entries of the base row. */
typedef struct {
    Int count;
    Int width;
    const Int *entries;
    const double *values; /* a row for each outcome */
    const double *chances;
} Outcomes;

/* Cuts are stored by coordinate: all the constants, then all the first slopes, and so on. */
enum { FLAT_CUT, RISING_CUT };
typedef struct {
    Int count;
    Int optimality; /* these come first, and the feasibility cuts after */
    const double *planes;
    const double *proved; /* the same cuts as they were proved, with slopes relative to the reference potentials */
} Cuts;

static inline Int state_size(const Period *period) { return period->nodes - period->own; }
static inline Int data_size(const Period *period) { return 2 * period->arcs + period->nodes; }

/* Hands out pieces of one block of scratch space. With no block, it only counts the bytes. */
typedef struct {
    char *block;
    Int used;
} Arena;

static inline void *take(Arena *arena, Int entries) {
    void *piece = arena->block ? arena->block + arena->used : NULL;
    arena->used += 8 * entries;
    return piece;
}
