# The kernel's constants and records, and a 128-bit accumulator for the objective. See kernel.py for their use.

cdef enum:                  # statuses, mirrored in compiled.py
    OPTIMAL = 0
    INFEASIBLE = 1
    UNFINISHED = 2

cdef enum:                  # a link's state is also its run at its initial node; at the other, 2 - state
    EMPTY = 0
    TREE = 1
    FULL = 2

cdef enum:
    WINDOW = 96             # suspects compared for one pivot: more gives fewer but dearer pivots
    DEAR_SUBTREE = 128      # nodes: beyond this, a pivot's cost counts against it more than its gain
    FLIPS_BEFORE_HEAP = 6   # after this many in one ratio test, a heap beats searching again
    MOST_FACTORS = 64       # a walk over as many would never end

ctypedef struct Node:
    long long room_up       # how much more the tree link can carry towards the parent
    long long room_down     # and from it; a negative room is a violation
    int parent
    int link                # the tree link to the parent, or -1 at a root
    int size                # of the subtree
    int queued              # whether the node is in the queue of suspects
    int bound[4]            # its arcs: the runs OUT, TREE and IN lie between these

ctypedef struct Link:
    long long cost
    long long capacity
    int end[2]              # initial node, terminal node
    int arc[2]              # where each end keeps its arc
    int state

ctypedef struct Arc:        # a link as seen from one of its ends
    long long cost          # of going to the other end
    int other
    int half                # 2 * link + (1 if seen from the terminal node)

ctypedef struct Candidate:
    long long reduced_cost
    long long half

ctypedef struct Digit:      # where one factor stands in a walk
    long long point
    long long step
    double weight           # the probability of this factor's point and of all slower factors' points
    const long long *link
    const long long *capacity
    const double *probability

cdef extern from *:
    """
    typedef struct { unsigned long long low; long long high; } Wide;

    static inline void add_product(Wide *sum, long long a, long long b) {
    #if defined(__SIZEOF_INT128__) && !defined(NETBOUND_PORTABLE)
        __int128 product = (__int128)a * b;
        unsigned long long low = (unsigned long long)product, high = (unsigned long long)(product >> 64);
    #else
        unsigned long long x = a, y = b, half = 0xFFFFFFFFu, low = x * y;
        unsigned long long first = (x >> 32) * (y & half) + (((x & half) * (y & half)) >> 32);
        unsigned long long second = (x & half) * (y >> 32) + (first & half);
        unsigned long long high = (x >> 32) * (y >> 32) + (first >> 32) + (second >> 32)
                                  - (a < 0 ? y : 0) - (b < 0 ? x : 0);
    #endif
        sum->low += low;
        sum->high += (long long)(high + (sum->low < low));
    }

    static inline double to_double(const Wide *sum) {
        long long low = (long long)sum->low;  /* signed, so that a small negative sum does not cancel */
        return (double)(sum->high + (low < 0)) * 18446744073709551616.0 + (double)low;
    }
    """
    ctypedef struct Wide:
        unsigned long long low
        long long high
    void add_product(Wide *sum, long long a, long long b) noexcept nogil
    double to_double(const Wide *sum) noexcept nogil
    const long long NETBOUND_DIGEST
    const long long NO_LIMIT "(1LL << 62)"
    # Added to the potentials on one side of a cut, it prices that side's own links out of the ratio test.
    const long long LIFT "(1LL << 62)"
