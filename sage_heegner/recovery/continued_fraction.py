r"""
Recovery by continued fractions, from `2H` digits.

If `x = X/d^2` is known to within `1/(2d^4)`, it is the last convergent with a denominator that
small. An error `\epsilon` in `z` moves `x` by `|2y + a_1x + a_3|\,\epsilon`, and `d^4` times that
factor is `|\sigma^*(2z)|\,e^{2h}` with the local corrections.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cypari2.gen import Gen
from sage.libs.pari import pari
from sage.rings.real_arb import RealBall

from ..curves import Curve
from ..numerics import pari_float
from .arcs import Cover, points_with_abscissa
from .heights import largest_correction
from .method import Method
from .positions import Position
from .theta import j_bits, log_sigma_bound

# The bound is proven but for the slack in log_sigma_bound and the roundings below.
_GUARD = 4.0


@dataclass(frozen=True)
class ContinuedFraction(Method):
    """Recognise `x` as a rational number."""

    algorithm = "continued_fraction"

    def _accuracy(self, curve: Curve, height: float) -> float:
        return 2 * (height + largest_correction(curve)) + log_sigma_bound(curve) + _GUARD

    def seconds(self, curve: Curve, height: float, candidates: int) -> float:
        r"""
        Return the expected time.

        EXAMPLES::

            sage: from sage_heegner.curves import Curve
            sage: from sage_heegner.recovery.continued_fraction import ContinuedFraction
            sage: ContinuedFraction().seconds(Curve([0, 0, 1, -1, 0]), 10, 4) < 0.01
            True
        """
        size = self.prec(curve, height) / 1000
        return 4e-4 + (candidates + 1) / 2 * (6e-5 + 4e-4 * size**1.7)

    def _search(
        self,
        curve: Curve,
        cover: Cover | None,
        places: Sequence[Position],
        bits: int,
        heights: Sequence[RealBall],
    ) -> Iterator[Gen]:
        prec = bits + j_bits(curve) + 32
        ell = curve.floating(prec)
        real, imaginary = (pari_float(period, prec) for period in curve.periods(prec))
        error = real / pari(2) ** bits
        a1, _, a3 = curve.ell[:3]
        for t, egg in places:
            z = pari_float(t, prec) * real
            P = ell.ellztopoint(z + imaginary / 2 if egg else z, precision=prec).real()
            if len(P) == 2 and (slope := abs(2 * P[1] + a1 * P[0] + a3)):
                bound = (2 * slope * error).bitprecision(64) ** -0.5
                yield from points_with_abscissa(curve, P[0].bestappr(bound.truncate(True)[0] + 1))
