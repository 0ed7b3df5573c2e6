r"""
The canonical height of a generator, and the local heights into which it splits.

On a minimal model, a point with `x = X/d^2` in lowest terms has

.. MATH:: h = -2\log|\sigma^*(z)| + 2\log d - \sum_p k_p \log p.

Here `\sigma^*` is Weierstrass' function, normalised so that its modulus is periodic. The
correction `k_p \ge 0` depends only on the component of the Néron model that the point meets
(Silverman, *Computing heights on elliptic curves*).
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

from cypari2.gen import Gen
from sage.libs.pari import pari
from sage.rings.real_arb import RealBall

from ..curves import Curve, Reduction
from ..runs import Runner
from ..summation.derivative import l_derivative

# By PARI's code for III, IV, IV*, III*. The types II and II* have one component of multiplicity 1.
_CORRECTION = {3: Fraction(1, 2), 4: Fraction(2, 3), -4: Fraction(4, 3), -3: Fraction(3, 2)}


def bsd_height(curve: Curve, prec: int, runner: Runner, series: Curve | None = None) -> RealBall:
    r"""
    Return `h(G) \cdot \#Sha` by the formula of Birch and Swinnerton-Dyer.

    INPUT:

    - ``curve`` -- a curve of odd sign
    - ``prec`` -- the absolute error is about ``2^-prec``
    - ``runner`` -- where the series of `L'(E, 1)` is summed
    - ``series`` -- an isogenous curve whose `a_n` are already known

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.recovery.heights import bsd_height
        sage: from sage_heegner.runs import Runner
        sage: float(bsd_height(Curve([0, 0, 1, -1, 0]), 60, Runner(1)))
        0.05111140823996...
    """
    derivative = l_derivative(series or curve, derivative_prec(curve, prec), runner)
    real = curve.periods(max(derivative.parent().precision(), 53))[0]
    return derivative * curve.torsion_order**2 / (real * curve.tamagawa_product)


def derivative_prec(curve: Curve, prec: int) -> int:
    r"""
    Return the bits of `L'(E, 1)` that give ``prec`` bits of the height.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.recovery.heights import derivative_prec
        sage: derivative_prec(Curve([0, 1, 1, -4912150272, -132513750628709]), 100)
        108
    """
    factor = curve.torsion_order**2 / (curve.real_period * curve.tamagawa_product)
    return max(10, prec + math.ceil(math.log2(factor)) + 1)


def corrections(reduction: Reduction) -> list[Fraction]:
    r"""
    Return the values that `k_p` takes on `E(\QQ_p)`, in increasing order.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.recovery.heights import corrections
        sage: curve = Curve([1, -1, 0, -751055859, -7922219731979])
        sage: [str(k) for k in corrections(curve.reductions[1])]
        ['0', '1']
    """
    kodaira, c = reduction.kodaira, reduction.tamagawa
    if c == 1:
        return [Fraction(0)]
    if kodaira > 4:
        n = kodaira - 4
        return [Fraction(i * (n - i), n) for i in range(0, n // 2 + 1, n // c)]
    if kodaira in _CORRECTION:
        return [Fraction(0), _CORRECTION[kodaira]]
    far = [Fraction(-kodaira, 4)] if kodaira < -4 and c == 4 else []
    return [Fraction(0), Fraction(1), *far]


def correction(curve: Curve, p: int, x: Gen) -> Fraction:
    r"""
    Return `k_p` at the point of `E(\QQ_p)` with the `p`-integral abscissa ``x``.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.recovery.heights import correction
        sage: correction(Curve([0, 0, 0, -25, 0]), 5, pari(45))
        Fraction(1, 1)
    """
    b2, b4, b6, b8, c4, _, discriminant = curve.ell[5:12]
    n = int(discriminant.valuation(p))
    # The valuations of psi_2^2 and psi_3. Past 4n + 4, only the smaller one matters.
    B, C = (
        int(min(value.valuation(p), 4 * n + 4))
        for value in (
            ((4 * x + b2) * x + 2 * b4) * x + b6,
            (((3 * x + b2) * x + 3 * b4) * x + 3 * b6) * x + b8,
        )
    )
    if not (B and C):
        return Fraction(0)
    if c4 % p:
        i = Fraction(min(B, n), 2)
        return i * (n - i) / n
    return Fraction(B, 3) if 2 * C >= 3 * B else Fraction(C, 4)


def largest_correction(curve: Curve) -> float:
    r"""
    Return the most that `\sum_p k_p \log p` can be.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.recovery.heights import largest_correction
        sage: largest_correction(Curve([0, 0, 0, -25, 0]))  # log(2)/2 + log(5)
        1.956...
    """
    return sum(float(corrections(r)[-1]) * math.log(r.p) for r in curve.reductions)


def local_factors(local: Mapping[int, Sequence[Fraction]], root: int, prec: int) -> list[Gen]:
    r"""
    Return every product of `p^{k/\mathrm{root}}`, with one `k` from each ``local[p]``.

    EXAMPLES::

        sage: from fractions import Fraction
        sage: from sage_heegner.recovery.heights import local_factors
        sage: k = [Fraction(0r), Fraction(2r)]
        sage: [round(float(c), 9) for c in local_factors({2: k, 3: k}, 2, 64)]
        [1.0, 3.0, 2.0, 6.0]
    """
    products = [pari(1).bitprecision(prec)]
    for p, values in local.items():
        if list(values) != [0]:
            base = pari(1.0).bitprecision(prec) * p
            powers = [base ** (pari(k.numerator) / (k.denominator * root)) for k in values]
            products = [c * power for c in products for power in powers]
    return products
