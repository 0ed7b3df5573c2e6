r"""
The factor between a cover's real arc and the integer point on it.

Let `v` be a primitive integer point of a cover of degree `m`, let `(x, z)` be `v` itself on a
quartic and `(T_1(v), -T_2(v))` on quadrics, and let `P` be its image, with `x(P) = X/d^2`. Put

.. MATH:: \nu_p = v_p(g(x, z)) - v_p(d^2) + k_p.

Then the decomposition of the height reads `|g(x, z)| = |\sigma^*|^2 e^h \prod p^{\nu_p}`. The arc
has `|g| = |\sigma^*|^2`, and `g` has degree `2m` in `v`. So `v` is `c` times the arc, with

.. MATH:: c^{2m} = e^h \prod_p p^{\nu_p}.

The function `\nu_p` is a difference of local heights for one divisor. It is constant on each
component of the minimal regular model, so it takes at most `c_p` values, and it is 0 where the
cover's own model is regular. On `E` itself it is `k_p`.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from cypari2.gen import Gen
from sage.libs.pari import pari

from ..curves import Curve
from ..descent.quartic import Quartic, binary_form, hessian
from .arcs import Cover
from .heights import correction, corrections
from .local_points import quadrics_local_points, quartic_local_points


def local_exponents(curve: Curve, cover: Cover | None) -> dict[int, list[Fraction]]:
    r"""
    Return the values of `\nu_p` on an integral cover, for each `p` at which they may not be 0.

    EXAMPLES:

    The paper's cover of its second example has one value, and only at 2::

        sage: from sage_heegner import QuadricIntersection
        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.recovery.scales import local_exponents
        sage: A = [[1, 3, 14, 4], [3, 7, 9, 8], [14, 9, -8, 19], [4, 8, 19, 13]]
        sage: B = [[16, -10, 5, -5], [-10, 29, -3, -5], [5, -3, -1, 8], [-5, -5, 8, 13]]
        sage: curve = Curve([0, 1, 1, -4912150272, -132513750628709])
        sage: local_exponents(curve, QuadricIntersection(A, B))
        {2: [Fraction(8, 1)]}
    """
    if cover is None:
        return {r.p: corrections(r) for r in curve.reductions}
    quartic = cover if isinstance(cover, Quartic) else cover.quartic
    u = pari(quartic.scale(curve))
    primes = {2, *(p for p in curve.bad_primes if curve.discriminant % p**2 == 0)}
    primes.update(map(int, u.factor()[0]))
    tamagawa = {r.p: r.tamagawa for r in curve.reductions}
    g, g4 = (
        [pari(c) for c in form] for form in (quartic.coefficients, hessian(quartic.coefficients))
    )
    result = {}
    if _is_regular_at_2(curve, cover, u):
        # The Hessians are twice the quadrics, which brings a factor 4 into y.
        result[2] = [Fraction(4)]
    for p in sorted(primes - set(result)):
        values = set()
        for x, z in _images(cover, p):
            value = binary_form(g, x, z)
            abscissa = (binary_form(g4, x, z) / (4 * u * u * value) - curve.ell[5]) / 12
            pole = int(min(abscissa.valuation(p), 0))
            values.add(int(value.valuation(p)) + (pole or correction(curve, p, abscissa)))
            if len(values) == tamagawa.get(p, 1):
                break
        result[p] = sorted(map(Fraction, values))
    return result


def _is_regular_at_2(curve: Curve, cover: Cover, u: Gen) -> bool:
    """Return whether the cover is a pair of Hessians whose discriminant 4 does not divide."""
    if isinstance(cover, Quartic) or u % 2 == 0 or curve.discriminant % 4 == 0:
        return False
    return not any(Q[i, i] % 2 for Q in (cover.A, cover.B) for i in range(4))


def _images(cover: Cover, p: int) -> Iterator[tuple[Gen, Gen]]:
    """Yield (x, z) at a primitive local point of each component."""
    if isinstance(cover, Quartic):
        g = pari.Pol(list(cover.coefficients))
        yield from ((pari(x), pari(z)) for x, z in quartic_local_points(g, p))
        return
    T1, T2, _ = cover.covariants()
    for v in quadrics_local_points(cover, p):
        v /= pari(p) ** v.valuation(p)
        yield pari.qfeval(T1, v), -pari.qfeval(T2, v)
