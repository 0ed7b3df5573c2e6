/* The giant steps that share their x with a baby step, in each lane of one vector.
 *
 * The key of a step is the low 16 bits of x, and each 64-bit lane holds the keys of four steps of
 * its own prime. A first pass finds the suspects: giant steps whose key some baby step has. Each
 * suspect is then compared in full with every baby step, so no match is missed and none is false.
 */
#ifndef HK_TRACES_MATCH_H
#define HK_TRACES_MATCH_H

#include "traces_field.h"

typedef uint64_t uvec __attribute__((vector_size(8 * LANES)));

/* Comparing all pairs beats a table up to this many of them, on a 2 GHz Skylake. */
#ifndef MOST_PAIRS
#define MOST_PAIRS (10 * LANES * 8 * LANES)
#endif

/* Rows that fill the last word: equal to no residue, and with keys of their own. */
#define NO_BABY (0x1p50 + 0x4000)
#define NO_GIANT (0x1p50 + 0x6000)

#define NONE 0x8000

typedef struct {
    vec count, giant, baby; /* the number of matching giant steps, and the rows of one match */
} match;

typedef struct {
    svec *babies, *giants; /* a word for every four steps */
    int baby_words, giant_words;
    uint8_t *marks, tag;
} keys;

HK_INLINE svec turn(svec w, int slots)
{
    return (svec)((uvec)w << 16 * slots | (uvec)w >> (64 - 16 * slots));
}

static void pack(svec *words, vec *x, int count, double filler, unsigned mask)
{
    for (int i = count; i % 4; i++)
        x[i] = vec_set(filler);
    for (int i = 0; i < count; i += 4) {
        uvec word = (uvec)(x[i + 3] + HK_ROUNDER);
        for (int j = 2; j >= 0; j--)
            word = word << 16 | ((uvec)(x[i + j] + HK_ROUNDER) & 0xffff);
        words[i / 4] = (svec)word & (uint16_t)mask;
    }
}

/* Both first passes leave 0 in just the slots of the suspects. */
static void compare_all(keys *K)
{
    for (int i = 0; i < K->giant_words; i++) {
        svec g0 = K->giants[i], g1 = turn(g0, 1), g2 = turn(g0, 2), g3 = turn(g0, 3);
        svec m0 = ~(svec){0}, m1 = m0, m2 = m0, m3 = m0;
        for (int j = 0; j < K->baby_words; j++) {
            svec b = K->babies[j];
            m0 = svec_min(m0, b ^ g0), m1 = svec_min(m1, b ^ g1);
            m2 = svec_min(m2, b ^ g2), m3 = svec_min(m3, b ^ g3);
        }
        K->giants[i] = svec_min(svec_min(m0, turn(m1, 3)), svec_min(turn(m2, 2), turn(m3, 1)));
    }
}

/* Each lane marks with a tag of its own, so the table is cleared only once for a batch. */
static void compare_by_table(keys *K, unsigned mask)
{
    typedef uint16_t __attribute__((may_alias)) slot;
    uint8_t *marks = K->marks;
    svec tags;
    if (!K->tag)
        memset(marks, 0, mask + 1);
    for (int l = 0; l < LANES; l++) {
        uint8_t tag = ++K->tag;
        const slot *baby = (slot *)K->babies + 4 * l;
        slot *giant = (slot *)K->giants + 4 * l;
        for (int j = K->baby_words; j--; baby += 4 * LANES)
            for (int s = 0; s < 4; s++)
                marks[baby[s]] = tag;
        for (int i = K->giant_words; i--; giant += 4 * LANES)
            for (int s = 0; s < 4; s++)
                giant[s] = marks[giant[s]];
        for (int s = 0; s < 4; s++)
            tags[4 * l + s] = tag;
    }
    for (int i = 0; i < K->giant_words; i++)
        K->giants[i] ^= tags;
}

/* The least suspect row at or after from, in all four slots of each lane; NONE is set if none is. */
HK_INLINE svec next_suspect(const keys *K, svec from)
{
    svec ahead = ~(svec){0};
    for (int i = 0; i < K->giant_words; i++)
        ahead = svec_min(ahead, K->giants[i] - from);
    ahead = svec_min(ahead, turn(ahead, 1));
    ahead = svec_min(ahead, turn(ahead, 2));
    return (ahead + from) | (ahead & NONE);
}

static match confirm(keys *K, const vec *baby_x, int babies, const vec *giant_x)
{
    svec rows = (svec)((uvec){0} + 0x0003000200010000), from = {0};
    for (int i = 0; i < K->giant_words; i++, rows += 4)
        K->giants[i] = rows | ((svec)(K->giants[i] != 0) & NONE);

    match found = {vec_set(0), vec_set(0), vec_set(0)};
    for (;;) {
        svec suspect = next_suspect(K, from);
        ivec real = ((ivec)suspect & NONE) == 0, row = (ivec)suspect & 0xffff & real;
        vec giant = (vec)(row + (ivec)vec_set(HK_ROUNDER)) - HK_ROUNDER, x;
        ivec open = real & (found.count < 2);
        if (!vec_equal(vec_select(open, vec_set(1), vec_set(0)), vec_set(1)))
            return found;
        for (int l = 0; l < LANES; l++)
            x[l] = giant_x[row[l]][l];
        vec baby = vec_set(-1), j = vec_set(0);
        for (int i = 0; i < babies; i++, j += 1)
            baby = vec_select(x == baby_x[i], j, baby);
        ivec hit = open & (baby >= 0);
        found.count = vec_select(hit, found.count + 1, found.count);
        found.giant = vec_select(hit, giant, found.giant);
        found.baby = vec_select(hit, baby, found.baby);
        from = (svec)vec_select(real, (vec)(suspect + 1), (vec)from);
    }
}

/* Both arrays have room up to a multiple of four rows. */
static match find_match(keys *K, vec *baby_x, int babies, vec *giant_x, int giants)
{
    int pairs = babies * giants;
    /* The table grows with the pairs, to keep false suspects to about one. */
    unsigned mask = pairs <= MOST_PAIRS || pairs > 1 << 16 ? HK_MARKS - 1
        : pairs > 1 << 14                                  ? HK_MARKS / 2 - 1
                                                           : HK_MARKS / 4 - 1;
    pack(K->babies, baby_x, babies, NO_BABY, mask);
    pack(K->giants, giant_x, giants, NO_GIANT, mask);
    if (pairs <= MOST_PAIRS)
        compare_all(K);
    else
        compare_by_table(K, mask);
    return confirm(K, baby_x, babies, giant_x);
}

#endif
