r"""
From a point of infinite order on a curve of rank 1 to the one generator that is returned.

If `P = kG + T`, then `k \le \sqrt{h(P)/\lambda}` for any lower bound `\lambda` on the heights of
the curve, and PARI removes each prime up to that. The bound rests on no conjecture. It follows
Cremona and Siksek, with the real place alone.

Let `c` be the least common multiple of the Tamagawa numbers. Then `cG` and its multiples have
good reduction everywhere, so their height is at least their local height at infinity. For each
`n`, one of the first `n` has a real logarithm `t` within `\Omega/(n + 1)` of 0. With
`s = \sin(\pi t/\Omega)` and `q = \exp(2\pi i\,\Omega_{im}/\Omega)`, that local height is

.. MATH::

    2 \log\frac{\pi}{\Omega s}
    - 2 \sum_{m \ge 1} \log\left(1 + \frac{4 q^m s^2}{(1 - q^m)^2}\right).

Without the terms that have `q^m < 0` this can only be smaller, and it falls as `s` grows.
"""

from __future__ import annotations

import itertools
import math

from cypari2.gen import Gen
from sage.libs.pari import pari

from .model import Curve


def height_lower_bound(curve: Curve) -> float:
    r"""
    Return a positive number that the height of each point of infinite order exceeds.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.curves.saturation import height_lower_bound
        sage: 0 < height_lower_bound(Curve([0, 0, 1, -1, 0])) < 0.0511
        True
    """
    omega = curve.real_period
    # Where the discriminant is negative so is q, and only its even powers count.
    decay = 2 * math.pi * curve.volume / omega**2 * (2 / curve.components)
    c = math.lcm(curve.components, *(r.tamagawa for r in curve.reductions))
    best = 0.0
    for n in itertools.count(1):
        s = math.sin(math.pi / (n + 1))
        # 4 q^m / (1 - q^m)^2 = 1 / sinh^2(m decay / 2), and the terms left out sum to under 1e-9.
        halves = (m * decay / 2 for m in range(1, 1 + int(40 / decay)))
        product = sum(math.log1p((s / math.sinh(x)) ** 2) for x in halves)
        bound = (2 * math.log(math.pi / (omega * s)) - 2 * product - 1e-6) / (n * c) ** 2
        if 0 < best >= bound:
            break
        best = max(best, bound)
    return best


def saturated(curve: Curve, P: Gen, bound: int | None = None) -> Gen:
    r"""
    Return ``P`` divided by all primes that divide it modulo torsion, or by those up to ``bound``.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.curves.saturation import saturated
        sage: curve = Curve([0, 0, 1, -1, 0])
        sage: saturated(curve, curve.ell.ellmul([0, 0], 62))[0]
        0
    """
    if bound is None:
        bound = math.isqrt(math.ceil(float(curve.ell.ellheight(P)) / height_lower_bound(curve)))
    return curve.ell.ellsaturation([P], bound + 1)[0] if bound > 1 else P


def normalised(curve: Curve, G: Gen) -> Gen:
    r"""
    Return the point among `\pm G + T` whose `x` has the least naive height.

    Ties go to the greater `x`, and then to the greater `y`.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.curves.saturation import normalised
        sage: normalised(Curve([0, 0, 0, -25, 0]), pari([45, -300]))
        [-4, 6]
    """
    translates = [curve.ell.elladd(G, T) for T in curve.torsion_points]
    P = min(translates, key=lambda P: (max(abs(P[0].numerator()), P[0].denominator()), -P[0]))
    return pari([P[0], max(P[1], curve.ell.ellneg(P)[1])])
