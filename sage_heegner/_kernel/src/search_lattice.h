/* The short vectors of lattices in Z^3 and Z^4, and the walk over the tree of those lattices. */
#ifndef HK_SEARCH_LATTICE_H
#define HK_SEARCH_LATTICE_H

#include "search.h"

/* The basis is exact; in Z^3 its last coordinates are zero. Floating point enters only through
 * the Gram-Schmidt data, b_i = b_i* + sum mu[i][j] b_j* and norm[i] = |b_i*|^2. */
typedef struct {
    int rank;
    int64_t basis[4][4];
    double mu[4][4], norm[4];
} hk_lattice;

/* No vector of squared length `radius2` involves a last basis vector of a greater norm. That is
 * dropped when it grows large, and kept until then because the lanes need full rank. */
static inline double hk_lattice_most_norm(double radius2)
{
    return radius2 > 0x1p76 ? radius2 : 0x1p76;
}

/* LLL-reduce, and drop the basis vectors that are too long. */
void hk_search_reduce(hk_lattice *lattice, double radius2);

/* Pass from a reduced lattice to the reduced lattice of its vectors in one class. */
void hk_lattice_refine(hk_lattice *lattice, int n, const hk_level *level, int class,
                       double radius2);

/* About how many vectors hk_lattice_enumerate would report. */
double hk_lattice_size(const hk_lattice *lattice, double radius2);

/* Report one of v and -v for every primitive v of squared length `radius2` or less, and others. */
void hk_lattice_enumerate(const hk_lattice *lattice, double radius2,
                          void (*report)(void *context, const int64_t v[4]), void *context);

typedef struct {
    const hk_search *search;
    double radius2; /* of a ball that holds the box, with room for rounding */
    double cost;    /* the estimated nanoseconds so far */
    hk_path path;
    hk_found *found;
} hk_walk;

/* Find the points in a reduced lattice that the first `depth` levels have cut out. */
void hk_walk_visit(hk_walk *walk, const hk_lattice *lattice, int depth);

/* The same for each smooth class of the next level, in SIMD lanes, if the lattice has rank n. */
HK_DECLARE(void, hk_walk_classes, (hk_walk *walk, const hk_lattice *lattice, int depth));

#endif
