/* a_p by Shanks' baby steps and giant steps, for a batch of primes.
 *
 * For d = f(x), the point P = (d x, d^2) lies on the twist by d, whose order N is
 * p + 1 - (d/p) a_p and is known modulo M. With H = (M/2) P and m baby steps, these are
 *
 *     H, 3 H, ..., (2 m - 1) H,     and the giant steps are g P for g = g_0 + 2 m M i,
 *
 * with g_0 = N + M/2 modulo M. Every candidate for N is g +- (2 j + 1) M/2 in just one way, and it
 * kills P just when those two steps have the same x. If only one giant step has a match, N is
 * proved: two candidates that kill P and belong to one giant step would give each of the others a
 * match too. Any other outcome is HK_RETRY.
 *
 * Steps are formed as centre +- offset, x only, so that one inverse serves two. The inverses come
 * from Montgomery's trick without its division, which leaves all x times one common square.
 */
#ifndef HK_TRACES_STEPS_H
#define HK_TRACES_STEPS_H

#include "traces_class.h"
#include "traces_match.h"
#include "traces_points.h"

typedef vec residue_row[VECTORS];

/* Steps in ascending order: for each centre those below it, perhaps itself, and those above. */
typedef struct {
    const points *centre, *offset;
    int centres, offsets;
    int giant;           /* if so the centres are steps, and if not the offsets are the first ones */
    residue_row *before; /* for each pair, the product of the denominators before it */
    vec product[VECTORS];
    vec *x;              /* row i of vector v is x[v * rows + i] */
    int rows;
} grid;

static void multiply_denominators(const field *F, grid *G)
{
    residue_row *before = G->before;
    vec product[VECTORS];
    EACH(v) product[v] = vec_set(1);
    for (int c = 0; c < G->centres; c++)
        for (int o = 0; o < G->offsets; o++, before++)
            EACH(v) {
                (*before)[v] = product[v];
                product[v] = mul(F[v], product[v], G->offset[o][v].x - G->centre[c][v].x);
            }
    EACH(v) G->product[v] = product[v];
}

/* Write x (factor product)^2 for each step. The scratch has a row for each offset. */
static void take_steps(const field *F, const grid *G, const vec *factor, residue_row *scratch)
{
    const int offsets = G->offsets, giant = G->giant, rows = G->rows;
    vec after[VECTORS], square[VECTORS], centre_x[VECTORS];
    EACH(v) {
        after[v] = factor[v];
        square[v] = mul(F[v], factor[v], G->product[v]);
        square[v] = mul(F[v], square[v], square[v]);
    }
    for (int o = 0; o < offsets; o++)
        EACH(v) {
            scratch[o][v] = mul(F[v], G->offset[o][v].x, square[v]);
            if (!giant)
                G->x[v * rows + o] = least(F[v], scratch[o][v]);
        }
    for (int c = G->centres; c--;) {
        const point *centre = G->centre[c];
        vec *middle = G->x + (giant ? c * (2 * offsets + 1) + offsets : (c + 1) * 2 * offsets);
        EACH(v) {
            centre_x[v] = mul(F[v], centre[v].x, square[v]);
            if (giant)
                middle[v * rows] = least(F[v], centre_x[v]);
        }
        for (int o = offsets; o--;) {
            const point *offset = G->offset[o];
            const vec *before = G->before[c * offsets + o], *offset_x = scratch[o];
            vec *above = middle + giant + o, *below = middle - 1 - o;
            vec inverse[VECTORS];
            EACH(v) {
                inverse[v] = mul(F[v], before[v], after[v]);
                after[v] = mul(F[v], after[v], offset[v].x - centre[v].x);
            }
            EACH(v) {
                field f = F[v];
                vec up = mul(f, offset[v].y - centre[v].y, inverse[v]);
                vec down = mul(f, offset[v].y + centre[v].y, inverse[v]);
                vec both = offset_x[v] + centre_x[v];
                above[v * rows] = least(f, mul_sub(f, up, up, both));
                below[v * rows] = least(f, mul_sub(f, down, down, both));
            }
        }
    }
}

/* The y of the step in the given row, as the quotient of the result's x by its y. */
HK_INLINE point ordinate(field F, const grid *G, int v, vec row)
{
    int pitch = 2 * G->offsets + G->giant;
    vec from_middle = G->giant ? row + (G->offsets + 1.0) : row + 0.5;
    vec c = nearest(from_middle * (1.0 / pitch)), o = from_middle - c * (double)pitch;
    if (!G->giant)
        o += vec_select(o < 0, vec_set(-0.5), vec_set(0.5));
    point P = look_up(G->centre, G->centres, v, c), Q = look_up(G->offset, G->offsets, v, o), scale;
    point alone = {G->giant ? P.y : Q.y, vec_set(1)}, sum = add(F, &P, Q, &scale);
    return choose((G->giant ? o : c) == 0, alone, (point){sum.y, scale.y});
}

/* What is known of the twist before the search. */
typedef struct {
    vec sign[VECTORS];    /* (d/p) */
    vec order[VECTORS];   /* congruent to N modulo M */
    vec special[VECTORS]; /* 0 just where p divides a b disc f */
} twist;

/* Start the chain at P. One power gives both (d/p) and 1/a. */
static void choose_twist(const field *F, twist *E, chain *C, const hk_curve *curve,
                         const hk_steps *steps, const hk_batch *batch)
{
    vec a[VECTORS], b[VECTORS], ad[VECTORS], aad[VECTORS], a_inverse[VECTORS];
    residues(F, a, &curve->c4, -27);
    residues(F, b, &curve->c6, -54);
    EACH(v) {
        field f = F[v];
        vec x = vec_load(batch->given + v * LANES), d = mul_add(f, x * x + a[v], x, b[v]);
        vec cube = mul(f, mul(f, a[v], a[v]), a[v]), square = mul(f, b[v], b[v]);
        E->special[v] = reduce(f, 4 * cube + 27 * square) * reduce(f, cube) * b[v];
        ad[v] = mul(f, a[v], d), aad[v] = mul(f, a[v], ad[v]);
        C->last[v] = (point){mul(f, d, x), mul(f, d, d)};
        C->a[v] = mul(f, ad[v], d), C->square[v] = vec_set(1);
    }
    power(F, a_inverse, aad, 3, 2);
    EACH(v) {
        E->sign[v] = least(F[v], mul(F[v], a_inverse[v], aad[v]));
        a_inverse[v] = mul(F[v], a_inverse[v], ad[v]) * E->sign[v];
        E->order[v] = vec_set(0);
    }
    if (steps->torsion % 4)
        order_modulo_4(F, E->order, a, b, a_inverse);
    EACH(v) {
        /* An odd torsion has square 1 modulo 4. */
        vec order = centred(E->order[v], 4) * (double)(steps->torsion * steps->torsion);
        E->order[v] = vec_select(E->sign[v] < 0, 2 * F[v].p + 2 - order, order);
    }
}

/* Fill in the centres and offsets. Return g_0, and the scale from the babies' curve to the
 * giants', which is 0 after an exceptional case. */
static void lay_out(const field *F, chain *C, const hk_steps *steps, const twist *E, grid *babies,
                    grid *giants, vec *first, point *scale)
{
    const int M = steps->modulus;
    const double stride = 2.0 * M * steps->babies;
    start(F, C, 0);
    while (C->length < M / 2 - 1)
        advance(F, C, 0);
    start(F, C, 1);
    babies->offset = progression(F, C, babies->offsets);
    babies->centre = multiples(F, C, babies->centres);
    points *offset = C->record + C->length;
    giants->offset = multiples(F, C, giants->offsets);
    catch_up(F, C, 0);

    /* The first giant step reaches below p + 1 - radius, by at most one stride. */
    vec a[VECTORS], strides[VECTORS], rest[VECTORS];
    EACH(v) {
        a[v] = coefficient(F[v], C, v);
        rest[v] = centred(E->order[v] + M / 2.0, M);
        strides[v] = nearest((F[v].p + 0.5 - steps->radius - rest[v]) * (1 / stride));
        first[v] = strides[v] * stride + rest[v];
        strides[v] += (double)giants->offsets;
    }
    jacobian S;
    multiply(F, &S, a, giants->offset, giants->offsets, strides);
    add_digit(F, &S, C->record, M / 2, rest);
    EACH(v) {
        ivec failed = (S.started[v] == 0) | (least(F[v], C->square[v]) == 0);
        point z = scale_by(F[v], vec_select(failed, vec_set(0), S.z[v]));
        C->step[v] = moved(F[v], C->last[v], z), C->last[v] = S.P[v];
        scale[v] = z;
    }

    int begin = C->length;
    giants->centre = C->record + begin;
    for (int i = 1; i < giants->centres; i++)
        advance(F, C, 0);
    memcpy(C->record + C->length, C->last, sizeof C->last);
    if (giants->centres > 1) {
        const point *further = catch_up(F, C, begin);
        EACH(v) scale[v] = moved(F[v], scale[v], further[v]);
    }
    for (int o = 0; o < giants->offsets; o++)
        EACH(v) offset[o][v] = moved(F[v], offset[o][v], scale[v]);
}

HK_INLINE void *carve(char **space, uint64_t bytes)
{
    *space += bytes;
    return *space - bytes;
}

static grid new_grid(char **space, int centres, int offsets, int giant, int count)
{
    int rows = (count + 3) / 4 * 4 + 1; /* odd, to spread the vectors over the cache's sets */
    grid G = {.centres = centres, .offsets = offsets, .giant = giant, .rows = rows};
    G.before = carve(space, centres * offsets * sizeof(residue_row));
    G.x = carve(space, rows * sizeof(residue_row));
    return G;
}

static void search(const hk_curve *curve, const hk_steps *steps, hk_batch *batch)
{
    char *space = steps->workspace;
    keys K = {.baby_words = (steps->babies + 3) / 4, .giant_words = (steps->giants + 3) / 4};
    K.marks = carve(&space, HK_MARKS);
    K.babies = carve(&space, K.baby_words * sizeof(svec));
    K.giants = carve(&space, K.giant_words * sizeof(svec));
    chain C;
    C.length = 0;
    C.record = carve(&space, hk_steps_links(steps) * sizeof(points));
    C.scales = carve(&space, hk_steps_links(steps) * sizeof(points));
    grid babies = new_grid(&space, steps->baby_centres, steps->baby_offsets, 0, steps->babies);
    grid giants = new_grid(&space, steps->giant_centres, steps->giant_offsets, 1, steps->giants);

    field F[VECTORS];
    twist E;
    vec first[VECTORS], baby_factor[VECTORS], giant_factor[VECTORS];
    points scale;
    set_fields(F, batch);
    choose_twist(F, &E, &C, curve, steps, batch);
    lay_out(F, &C, steps, &E, &babies, &giants, first, scale);
    multiply_denominators(F, &babies);
    multiply_denominators(F, &giants);
    EACH(v) {
        baby_factor[v] = mul(F[v], giants.product[v], scale[v].y);
        giant_factor[v] = mul(F[v], babies.product[v], scale[v].x);
    }
    take_steps(F, &babies, baby_factor, (residue_row *)C.scales);
    take_steps(F, &giants, giant_factor, (residue_row *)C.scales);

    match found[VECTORS];
    EACH(v) found[v] = find_match(&K, babies.x + v * babies.rows, steps->babies,
                                  giants.x + v * giants.rows, steps->giants);
    EACH(v) {
        field f = F[v];
        point baby = ordinate(f, &babies, v, found[v].baby);
        point giant = ordinate(f, &giants, v, found[v].giant);
        vec apart = mul_sub(f, mul(f, baby.x, giant.y), scale[v].y, mul(f, giant.x, baby.y));
        vec reach = (found[v].baby + 0.5) * (double)steps->modulus;
        vec order = first[v] + found[v].giant * (2.0 * steps->modulus * steps->babies)
            + vec_select(reduce(f, apart) == 0, -reach, reach);
        ivec sound = reduce(f, mul(f, baby_factor[v], giant_factor[v])) != 0;
        vec trace = vec_select(sound & (found[v].count == 1), E.sign[v] * (f.p + 1 - order),
                               vec_set(HK_RETRY));
        vec_store(batch->trace + v * LANES,
                  vec_select(E.special[v] == 0, vec_set(HK_SPECIAL), trace));
    }
}

static void twist_traces(const hk_integer *c, int factor, int degree, hk_batch *batch)
{
    field F[VECTORS];
    vec symbol[VECTORS];
    set_fields(F, batch);
    residues(F, symbol, c, factor);
    power(F, symbol, symbol, 1, degree);
    EACH(v) {
        vec trace = mul(F[v], symbol[v], vec_load(batch->given + v * LANES));
        vec_store(batch->trace + v * LANES, least(F[v], trace));
    }
}

#endif
