/* The state of the search for a good policy, and the expected charge on one link. Nothing here bears on validity.
 *
 * Flows are whole numbers of one small step, held in doubles. `policies/search_state.py` lays the arrays out. */
#pragma once
#include <math.h>

#include "exports.h"

#define CELLS 64    /* of the distribution of one link's load */
#define LANES 8     /* cells are worked on this many at a time */
#define FAINT 1e-7f /* a cell this light at either end is folded inwards */
#define SIGMAS 4.0  /* the cells reach this far beyond the largest single term */

/* What the other variables add to a link, Y. Cell i stands for y = origin + i * step; table[i] = E max(0, Y - y). */
typedef struct {
    double origin, step, per_step, mean, last;
    double table[CELLS];
    float mass[CELLS + LANES]; /* zero beyond `width` */
    Int width;
} Load;

/* What one variable sends on one link. */
typedef struct {
    Int link, variable;
    Int amounts; /* where its amounts begin, one for each point */
    Int next;    /* chains the entries of one link; -1 ends it */
} Entry;

typedef struct {
    double label;
    Int node;
} Queued;

typedef struct {
    double label, nearer; /* than the nodes that `look_back` did not reach */
    int from, seen;       /* `from` is the half by which the node was reached */
} Label;

typedef struct {
    Int nodes, links, variables, most_cycles;
    const Int *ends, *first_half, *halves; /* a half is 2 * link + (1 if against it); they are listed by their start */
    const double *cost, *over, *under, *limit;
    const Int *own_entry, *first_capacity; /* by link; -1 if it is not random */
    const double *capacity;
    const Int *first_point, *likeliest, *first_entry, *own_links;
    const double *probability;
    Int *entries, *head; /* in use, by variable; and the first of each link's chain, which leaves out its own */
    Entry *entry;
    double *amount, *planned, *potential;
    double *slope; /* by half: the expected charge on one more step */
    Load *load;
    Int *slot, *touched, *cycle; /* the rest is scratch space */
    Label *label;
    Queued *heap;
    Int heap_size, work;
    double toll;
} Tuner;

static inline void add_share(float *to, const float *mass, int width, float share) {
    for (int i = 0; i < width; i += LANES)
        for (int j = i; j < i + LANES; j++)
            to[j] += share * mass[j];
}

/* Convolve a load with a term that has these amounts and probabilities. It may span no more than the cells. */
static inline void add_term(Load *load, const double *amount, const double *probability, Int points) {
    float next[3 * CELLS + 2 * LANES] = {0};
    float share[CELLS + 2] = {0};
    double least = amount[0];
    double per_step = load->per_step;
    for (Int k = 1; k < points; k++)
        least = MIN(least, amount[k]);
    int low = (int)(least * per_step);
    int width = (int)load->width;
    int begin = 0;
    int end = 0;
    int reach = 0;
    low -= low > least * per_step; /* rounds down */

    /* Split each point between the two cells round it. */
    for (Int k = 0; k < points; k++) {
        double at = amount[k] * per_step - low;
        double up = (at - (int)at) * probability[k];
        share[(int)at] += (float)(probability[k] - up);
        share[(int)at + 1] += (float)up;
        reach = MAX(reach, (int)at + 1);
    }
    for (int j = 0; j <= reach; j++) {
        if (share[j] > 0) {
            add_share(next + j, load->mass, width, share[j]);
            end = j + width;
        }
    }

    /* Fold the lighter end inwards, until the rest fits and neither end is faint. */
    while (end - begin > CELLS || (end - begin > 1 && MIN(next[begin], next[end - 1]) < FAINT)) {
        if (next[begin] < next[end - 1]) {
            next[begin + 1] += next[begin];
            begin++;
        } else {
            end--;
            next[end - 1] += next[end];
            next[end] = 0;
        }
    }
    load->origin += (low + begin) * load->step;
    load->width = end - begin;
    memcpy(load->mass, next + begin, sizeof load->mass);
}

/* Work out a load's `table` and `mean` from its masses. */
static inline void tabulate(Load *load) {
    double beyond = 0;
    double excess = 0;
    for (Int i = load->width - 1; i >= 0; i--) {
        excess += beyond * load->step;
        load->table[i] = excess;
        beyond += load->mass[i];
    }
    load->last = (double)(load->width - 1);
    load->mean = load->origin + load->table[0];
}

/* Work out a link's load from the entries in its chain. */
static inline void rebuild(Tuner *t, Int e) {
    double range = 0;
    double widest = 0;
    double variance = 0;
    for (Int at = t->head[e]; at >= 0; at = t->entry[at].next) {
        Int first = t->first_point[t->entry[at].variable];
        Int points = t->first_point[t->entry[at].variable + 1] - first;
        const double *amount = t->amount + t->entry[at].amounts;
        double least = amount[0];
        double most = least;
        double mean = 0;
        double square = 0;
        for (Int k = 0; k < points; k++) {
            least = MIN(least, amount[k]);
            most = MAX(most, amount[k]);
            mean += t->probability[first + k] * amount[k];
            square += t->probability[first + k] * amount[k] * amount[k];
        }
        range += most - least;
        widest = MAX(widest, most - least);
        variance += MAX(square - mean * mean, 0);
    }
    Load *load = t->load + e;
    memset(load->mass, 0, sizeof load->mass);
    load->mass[0] = 1;
    load->origin = 0;
    load->width = 1;
    range = MIN(range, widest + 2 * SIGMAS * sqrt(variance));
    load->step = ceil(MAX(range, 1) / (CELLS - 2));
    load->per_step = 1 / load->step;
    for (Int at = t->head[e]; at >= 0; at = t->entry[at].next) {
        Int first = t->first_point[t->entry[at].variable];
        Int points = t->first_point[t->entry[at].variable + 1] - first;
        add_term(load, t->amount + t->entry[at].amounts, t->probability + first, points);
        t->work += 8 + points * load->width / 16;
    }
    tabulate(load);
    t->work += 24;
}

/* Put an entry in its link's chain and load. */
static inline void join(Tuner *t, Int at) {
    Entry *entry = t->entry + at;
    Load *load = t->load + entry->link;
    Int first = t->first_point[entry->variable];
    Int points = t->first_point[entry->variable + 1] - first;
    double *amount = t->amount + entry->amounts;
    double least = amount[0];
    double most = least;
    for (Int k = 1; k < points; k++) {
        least = MIN(least, amount[k]);
        most = MAX(most, amount[k]);
    }
    entry->next = t->head[entry->link];
    t->head[entry->link] = at;
    if (2 * (most - least) * load->per_step > CELLS) {
        rebuild(t, entry->link);
    } else {
        add_term(load, amount, t->probability + first, points);
        tabulate(load);
        t->work += 40;
    }
}

/* E max(0, Y + z). */
static inline double above(const Load *load, double z) {
    double at = (-z - load->origin) * load->per_step;
    if (at <= 0)
        return load->mean + z;
    if (at >= load->last)
        return 0;
    int i = (int)at;
    return load->table[i] + (at - i) * (load->table[i + 1] - load->table[i]);
}

/* The expected charge on a link that carries `more` than planned, besides its load. `point` is that of the link's own
 * variable, if that is the variable that is sending `more`; else -1. */
static inline double charge(const Tuner *t, Int e, double more, Int point) {
    const Load *load = t->load + e;
    double z = t->planned[e] + more;
    double over = 0;
    double under = 0;
    Int own = t->own_entry[e];
    if (own < 0 || point >= 0) {
        double limit = own < 0 ? t->limit[e] : t->capacity[t->first_capacity[e] + point];
        over = above(load, z - limit);
        under = above(load, z) - z - load->mean;
    } else {
        Int first = t->first_point[t->entry[own].variable];
        Int points = t->first_point[t->entry[own].variable + 1] - first;
        const double *amount = t->amount + t->entry[own].amounts;
        const double *capacity = t->capacity + t->first_capacity[e];
        for (Int k = 0; k < points; k++) {
            double x = z + amount[k];
            over += t->probability[first + k] * above(load, x - capacity[k]);
            under += t->probability[first + k] * (above(load, x) - x - load->mean);
        }
    }
    return t->over[e] * over + t->under[e] * under;
}
