/* The walk over the tree of lattices, and the test of the vectors at its leaves. */
#include <stdlib.h>

#include "search_lattice.h"

/* How many vectors can be tried in the time that one sublattice takes (Skylake). */
#define VECTORS_PER_CLASS 40

/* a b modulo HK_SEARCH_CHECK_PRIME, below 2^61 + 8, for a and b below 2^62. */
static uint64_t multiply(uint64_t a, uint64_t b)
{
    unsigned __int128 product = (unsigned __int128)a * b;
    uint64_t sum = ((uint64_t)product & HK_SEARCH_CHECK_PRIME) + (uint64_t)(product >> 61);
    return (sum & HK_SEARCH_CHECK_PRIME) + (sum >> 61);
}

static int vanishes(const hk_term *terms, int count, int n, const int64_t v[4])
{
    uint64_t power[4][HK_SEARCH_MAX_DEGREE + 1], sum = 0;
    const int64_t *first = terms->exponent;
    int degree = first[0] + first[1] + first[2] + first[3];
    for (int i = 0; i < n; i++) {
        power[i][1] = v[i] < 0 ? v[i] + HK_SEARCH_CHECK_PRIME : (uint64_t)v[i];
        for (int e = 2; e <= degree; e++)
            power[i][e] = multiply(power[i][e - 1], power[i][1]);
    }
    for (const hk_term *term = terms; term < terms + count; term++) {
        uint64_t value = term->coefficient;
        for (int i = 0; i < n; i++)
            if (term->exponent[i])
                value = multiply(value, power[i][term->exponent[i]]);
        sum = (sum & HK_SEARCH_CHECK_PRIME) + (sum >> 61) + value;
    }
    return sum % HK_SEARCH_CHECK_PRIME == 0;
}

static int is_primitive(const int64_t v[4])
{
    int64_t a = 0;
    for (int i = 0; i < 4 && a != 1; i++)
        for (int64_t b = llabs(v[i]), rest; b; a = b, b = rest)
            rest = a % b;
    return a == 1;
}

static void keep(hk_found *found, const int64_t v[4])
{
    if (found->count == found->capacity) {
        size_t capacity = 2 * found->capacity + 16;
        void *vectors = realloc(found->vectors, capacity * sizeof *found->vectors);
        if (!vectors) {
            found->out_of_memory = 1;
            return;
        }
        found->vectors = vectors, found->capacity = capacity;
    }
    int64_t leading = v[0] ? v[0] : v[1] ? v[1] : v[2] ? v[2] : v[3];
    for (int i = 0; i < 4; i++)
        found->vectors[found->count][i] = leading < 0 ? -v[i] : v[i];
    found->count++;
}

static void try_vector(void *context, const int64_t v[4])
{
    hk_walk *walk = context;
    const hk_search *search = walk->search;
    int outside = 0;
    for (int i = 0; i < 4; i++)
        outside |= llabs(v[i]) > search->bound;
    if (outside)
        return;
    for (int k = 0; k < search->n - 2; k++)
        if (!vanishes(search->terms[k], search->term_count[k], search->n, v))
            return;
    if (is_primitive(v))
        keep(walk->found, v);
}

void hk_walk_visit(hk_walk *walk, const hk_lattice *lattice, int depth)
{
    const hk_search *search = walk->search;
    const hk_level *level = search->levels + depth;
    if (depth == search->depth
        || hk_lattice_size(lattice, walk->radius2) <= VECTORS_PER_CLASS * level->count) {
        hk_lattice_enumerate(lattice, walk->radius2, try_vector, walk);
        return;
    }
    for (int class = 0; class < level->count; class++) {
        hk_lattice child = *lattice;
        hk_lattice_refine(&child, search->n, level, class, walk->radius2);
        hk_walk_visit(walk, &child, depth + 1);
    }
}

void hk_search_run(const hk_search *search, int depth, uint64_t start, uint64_t stop, hk_path path,
                   hk_found *found)
{
    double bound = search->bound;
    hk_walk walk = {search, search->n * bound * bound * (1 + 0x1p-20), path, found};
    hk_lattice root = {.rank = search->n};
    for (int i = 0; i < search->n; i++)
        root.basis[i][i] = 1;
    hk_lattice_reduce(&root, walk.radius2);
    for (uint64_t branch = start; branch < stop; branch++) {
        hk_lattice lattice = root;
        uint64_t digits = branch;
        for (const hk_level *level = search->levels; level < search->levels + depth; level++) {
            hk_lattice_refine(&lattice, search->n, level, digits % level->count, walk.radius2);
            digits /= level->count;
        }
        hk_walk_visit(&walk, &lattice, depth);
    }
}
