/* Arithmetic modulo a batch of primes, on integers of either sign held in doubles.
 *
 * With NARROW, p < HK_NARROW_BOUND: a product is exact, and is reduced to at most p/2 in four
 * operations. Otherwise p < 2^42 and it takes six (vec_mulmod); no product in these files passes
 * 50 p^2, so the result is under 0.6 p. Sums are left unreduced.
 */
#ifndef HK_TRACES_FIELD_H
#define HK_TRACES_FIELD_H

#include "traces_batch.h"
#include "vector.h"

/* Every formula is a loop over the vectors of the batch, which the processor overlaps. */
#define VECTORS (HK_BATCH / LANES)
#define EACH(v) _Pragma("GCC unroll 1") for (int v = 0; v < VECTORS; v++)
#define ALL_LANES ((1u << LANES) - 1)

typedef struct {
    vec p, inverse;
} field;

static void set_fields(field *F, const hk_batch *batch)
{
    EACH(v) {
        F[v].p = vec_load(batch->p + v * LANES);
        F[v].inverse = 1 / F[v].p;
    }
}

HK_INLINE vec nearest(vec x) { return (x + HK_ROUNDER) - HK_ROUNDER; }

/* The residue in (-p/2, p/2), for |x| < 2^52: x/p is at least 1/2p from a half-integer, and
 * x (1/p) is nearer than that to x/p. */
HK_INLINE vec reduce(field F, vec x) { return vec_fnma(vec_round_product(x, F.inverse), F.p, x); }

/* a b, a b + c and a b - c; and the residue in (-p/2, p/2) of one of them that was under p^2. */
#if NARROW
HK_INLINE vec mul(field F, vec a, vec b) { return reduce(F, a * b); }
HK_INLINE vec mul_add(field F, vec a, vec b, vec c) { return reduce(F, vec_fma(a, b, c)); }
HK_INLINE vec mul_sub(field F, vec a, vec b, vec c) { return reduce(F, vec_fms(a, b, c)); }
HK_INLINE vec least(field F, vec x) { return (void)F, x; }
#else
HK_INLINE vec mul(field F, vec a, vec b) { return vec_mulmod(a, b, F.p, F.inverse); }
HK_INLINE vec mul_add(field F, vec a, vec b, vec c) { return mul(F, a, b) + c; }
HK_INLINE vec mul_sub(field F, vec a, vec b, vec c) { return mul(F, a, b) - c; }
HK_INLINE vec least(field F, vec x) { return reduce(F, x); }
#endif

/* The residue of factor n, for |factor| < 2^26. */
static void residues(const field *F, vec *out, const hk_integer *n, int factor)
{
    EACH(v) out[v] = vec_set(0);
    for (int64_t i = n->size; i--;)
        EACH(v) {
            vec radix = reduce(F[v], vec_set((int64_t)1 << HK_LIMB_BITS));
            out[v] = reduce(F[v], mul_add(F[v], out[v], radix, vec_set(n->limb[i])));
        }
    EACH(v) out[v] = least(F[v], mul(F[v], out[v], reduce(F[v], vec_set(factor))));
}

/* An exponent in each lane. Neighbouring primes share their upper bits, which need no selection. */
typedef struct {
    ivec lane[VECTORS];
    int64_t some, all; /* the bits that are set in some lane, and in all */
} exponents;

/* Set e to floor((p - shift) / divisor), which is positive; with gray, to its Gray code. */
static void set_exponents(const field *F, exponents *e, int shift, int divisor, int gray)
{
    ivec some = {0}, all = ~some;
    EACH(v) {
        vec quotient = (F[v].p - (shift + (divisor - 1) / 2.0)) * (1.0 / divisor);
        ivec n = (ivec)(quotient + HK_ROUNDER) - (ivec)vec_set(HK_ROUNDER);
        e->lane[v] = gray ? n ^ n >> 1 : n;
        some |= e->lane[v], all &= e->lane[v];
    }
    e->some = 0, e->all = -1;
    for (int l = 0; l < LANES; l++)
        e->some |= some[l], e->all &= all[l];
}

HK_INLINE int64_t top_bit(const exponents *e) { return 1ll << (63 - __builtin_clzll(e->some)); }

HK_INLINE vec if_bit(const exponents *e, int v, int64_t bit, vec yes, vec no)
{
    return vec_select((e->lane[v] & bit) == 0, no, yes);
}

/* The least residue of x^floor((p - shift) / divisor). */
static void power(const field *F, vec *out, const vec *x, int shift, int divisor)
{
    exponents e;
    vec r[VECTORS];
    set_exponents(F, &e, shift, divisor, 0);
    int64_t bit = top_bit(&e);
    EACH(v) r[v] = if_bit(&e, v, bit, x[v], vec_set(1));
    while (bit >>= 1) {
        EACH(v) r[v] = mul(F[v], r[v], r[v]);
        if (e.all & bit)
            EACH(v) r[v] = mul(F[v], r[v], x[v]);
        else if (e.some & bit)
            EACH(v) r[v] = mul(F[v], r[v], if_bit(&e, v, bit, x[v], vec_set(1)));
    }
    EACH(v) out[v] = least(F[v], r[v]);
}

/* The residue of x in [-m/2, m/2], for a small m. */
HK_INLINE vec centred(vec x, int m) { return reduce((field){vec_set(m), vec_set(1.0 / m)}, x); }

#endif
