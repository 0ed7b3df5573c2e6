/* Multiples of a point of y^2 = x^3 + a x + b, with no inversion.
 *
 * Where an affine formula would divide by h, we move instead to the isomorphic curve on which
 * (x, y) has become (h^2 x, h^3 y). Two points of one curve then add in six products, and either
 * of them comes out on the new curve for free (Meloni, "New point addition formulae for ECC
 * applications"). An exceptional case, such as P + P or P - P, has h = 0. That zero is a factor of
 * all later scales, so one test at the end finds it.
 *
 * Coordinates stay under 2 p. With NARROW, x stays under p/2 and y under p.
 */
#ifndef HK_TRACES_POINTS_H
#define HK_TRACES_POINTS_H

#include "traces_field.h"

/* A point; or an isomorphism, as (h^2, h^3). */
typedef struct {
    vec x, y;
} point;

typedef point points[VECTORS];

HK_INLINE point moved(field F, point P, point scale)
{
    return (point){mul(F, P.x, scale.x), mul(F, P.y, scale.y)};
}

HK_INLINE point scale_by(field F, vec h)
{
    vec square = mul(F, h, h);
    return (point){square, mul(F, square, h)};
}

HK_INLINE point choose(ivec mask, point yes, point no)
{
    return (point){vec_select(mask, yes.x, no.x), vec_select(mask, yes.y, no.y)};
}

/* Return P + Q and move P, with h = Q.x - P.x. */
HK_INLINE point add(field F, point *P, point Q, point *scale)
{
    vec h = Q.x - P->x, rise = Q.y - P->y, square = mul(F, h, h);
    vec left = mul(F, P->x, square), right = mul(F, Q.x, square);
    *scale = (point){square, right - left};
    *P = (point){left, mul(F, P->y, scale->y)};
    vec x = mul_sub(F, rise, rise, left + right);
    return (point){x, mul_sub(F, rise, left - x, P->y)};
}

/* Return 2 P and move P, with h = 2 P.y; set *square to h^2. The new P.y is h^4 / 2. */
HK_INLINE point twice(field F, point *P, vec a, vec *square)
{
    vec half = mul(F, P->y, 2 * P->y), slope = mul_add(F, 3 * P->x, P->x, a);
    *square = 2 * half;
    *P = (point){mul(F, P->x, *square), mul(F, half, *square)};
    vec x = mul_sub(F, slope, slope, 2 * P->x);
    return (point){x, mul_sub(F, slope, P->x - x, P->y)};
}

/* +-table[|digit| - 1], with the sign of the digit; table[0] where the digit is 0. */
HK_INLINE point look_up(const points *table, int count, int v, vec digit)
{
    point P = table[0][v];
    vec size = vec_abs(digit);
    for (int i = 1; i < count; i++)
        P = choose(size == i + 1.0, table[i][v], P);
    return (point){P.x, (vec)((ivec)P.y ^ ((ivec)digit & INT64_MIN))};
}

/* A walk along arithmetic progressions. Each move records the point that it leaves, and its scale. */
typedef struct {
    points last, step;
    vec a[VECTORS], square[VECTORS]; /* the curve now has the coefficient a square^2 */
    points *record, *scales;
    int length;
} chain;

HK_INLINE vec coefficient(field F, const chain *C, int v)
{
    return mul(F, C->a[v], mul(F, C->square[v], C->square[v]));
}

/* (last, step) becomes (last + step, step), or with swap (last + step, last). */
static void advance(const field *F, chain *C, int swap)
{
    point *record = C->record[C->length], *scales = C->scales[C->length++];
    const point *kept = swap ? C->last : C->step, *other = swap ? C->step : C->last;
    EACH(v) {
        point P = kept[v], scale, sum = add(F[v], &P, other[v], &scale);
        C->square[v] = mul(F[v], C->square[v], scale.x);
        record[v] = C->last[v], scales[v] = scale;
        C->last[v] = sum, C->step[v] = P;
    }
}

/* (last, step) becomes (2 last, last), or with swap (last, 2 last). */
static void start(const field *F, chain *C, int swap)
{
    point *record = C->record[C->length], *scales = C->scales[C->length++];
    point *once = swap ? C->last : C->step, *doubled = swap ? C->step : C->last;
    EACH(v) {
        point P = record[v] = C->last[v];
        vec h = 2 * P.y, square;
        doubled[v] = twice(F[v], &P, coefficient(F[v], C, v), &square);
        once[v] = P;
        scales[v] = (point){square, mul(F[v], h, square)};
        C->square[v] = mul(F[v], C->square[v], square);
    }
}

/* Record last + i step for i < count, and end at twice the final one plus step. */
static const points *progression(const field *F, chain *C, int count)
{
    const points *table = C->record + C->length;
    for (int i = 1; i <= count; i++)
        advance(F, C, i == count);
    advance(F, C, 0);
    return table;
}

/* Record i last for 1 <= i <= count, and end at (2 count + 1) last. */
static const points *multiples(const field *F, chain *C, int count)
{
    const points *table = C->record + C->length;
    start(F, C, 0);
    if (count > 1)
        progression(F, C, count - 1);
    else
        advance(F, C, 0);
    return table;
}

/* Move the records from the given one on to the present curve, and return their whole scale. */
static const point *catch_up(const field *F, chain *C, int first)
{
    for (int i = C->length - 1; i >= first; i--)
        EACH(v) {
            point scale = C->scales[i][v];
            if (i < C->length - 1)
                C->scales[i][v] = scale = moved(F[v], scale, C->scales[i + 1][v]);
            C->record[i][v] = moved(F[v], C->record[i][v], scale);
        }
    return C->scales[first];
}

/* A sum of multiples, in Jacobian coordinates. It is still empty where started is 0. */
typedef struct {
    points P;
    vec z[VECTORS], started[VECTORS];
} jacobian;

static void set_digit(jacobian *S, const points *table, int count, const vec *digit)
{
    EACH(v) {
        S->P[v] = look_up(table, count, v, digit[v]);
        S->z[v] = vec_set(1), S->started[v] = vec_abs(digit[v]);
    }
}

static void add_digit(const field *F, jacobian *S, const points *table, int count, const vec *digit)
{
    points entry, scaled;
    EACH(v) {
        entry[v] = look_up(table, count, v, digit[v]);
        scaled[v] = moved(F[v], entry[v], scale_by(F[v], S->z[v]));
    }
    EACH(v) {
        point P = S->P[v], scale;
        vec z = mul(F[v], S->z[v], scaled[v].x - P.x);
        point sum = add(F[v], &P, scaled[v], &scale);
        ivec empty = S->started[v] == 0, skip = digit[v] == 0;
        S->P[v] = choose(empty, entry[v], choose(skip, S->P[v], sum));
        S->z[v] = vec_select(empty, vec_set(1), vec_select(skip, S->z[v], z));
        S->started[v] += vec_abs(digit[v]);
    }
}

static void shift_left(const field *F, jacobian *S, const vec *a, int bits)
{
    vec scaled[VECTORS];
    EACH(v) {
        vec square = mul(F[v], S->z[v], S->z[v]);
        scaled[v] = mul(F[v], a[v], mul(F[v], square, square));
    }
    while (bits--)
        EACH(v) {
            point P = S->P[v];
            vec square;
            S->z[v] = mul(F[v], S->z[v], 2 * P.y);
            S->P[v] = twice(F[v], &P, scaled[v], &square);
            if (bits)
                scaled[v] = mul(F[v], scaled[v], 2 * P.y);
        }
}

/* Take from each n its nearest multiple digit 2^k, for the least k that keeps every |digit| at
 * most count, and return k. */
static int take_digits(vec *n, vec *digit, int count)
{
    vec most = vec_set(0);
    EACH(v) most = vec_select(vec_abs(n[v]) > most, vec_abs(n[v]), most);
    int k = 0;
    double unit = 1;
    while (vec_less(most, vec_set((count + 0.5) * unit)) != ALL_LANES)
        k++, unit *= 2;
    EACH(v) {
        digit[v] = vec_round_product(n[v], vec_set(1 / unit));
        n[v] -= digit[v] * unit;
    }
    return k;
}

/* n times the first of count multiples in the table, by a sliding window; n is used up. */
static void multiply(const field *F, jacobian *S, const vec *a, const points *table, int count,
                     vec *n)
{
    vec digit[VECTORS];
    int k = take_digits(n, digit, count);
    set_digit(S, table, count, digit);
    while (k) {
        int next = take_digits(n, digit, count);
        shift_left(F, S, a, k - next);
        add_digit(F, S, table, count, digit);
        k = next;
    }
}

#endif
