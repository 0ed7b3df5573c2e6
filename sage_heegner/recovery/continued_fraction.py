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
from .arcs import Cover, points_with_abscissa
from .heights import largest_correction
from .method import Method
from .positions import Position, periods
from .theta import j_bits, log_sigma_bound

# The bound is proven but for the slack in log_sigma_bound and the roundings below.
_GUARD = 4.0


class Abscissae:
    r"""
    The function `x` on real points that are known to ``bits`` bits, with its error.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.recovery.continued_fraction import Abscissae
        sage: from sage_heegner.recovery.positions import locate
        sage: curve = Curve([0, 0, 1, -1, 0])
        sage: x, error = Abscissae(curve, 30)(locate(curve, pari([2, 2]), 30))
        sage: abs(x - 2) < error < 1e-7
        True
    """

    def __init__(self, curve: Curve, bits: int) -> None:
        self._prec = bits + j_bits(curve) + 32
        self._ell = curve.floating(self._prec)
        self._real, imaginary = periods(curve, self._prec)
        self._half = imaginary / 2
        self._error = (self._real >> bits).bitprecision(64)
        self._a1, _, self._a3 = curve.ell[:3]
        # Where the slope vanishes, the second derivative takes over.
        self._least = self._error * self._error * (abs(curve.c4) + 1)

    def __call__(self, position: Position) -> tuple[Gen, Gen]:
        """Return x and a bound for its error, or 0 and 1 at the origin."""
        z = position.t.bitprecision(self._prec) * self._real
        P = self._ell.ellztopoint(z + self._half if position.egg else z, precision=self._prec)
        if len(P) == 1:
            return pari(0), pari(1)
        x, y = P.real()
        return x, abs(y + y + self._a1 * x + self._a3) * self._error + self._least


@dataclass(frozen=True)
class ContinuedFraction(Method):
    """Recognise `x` as a rational number."""

    algorithm = "continued_fraction"

    def _accuracy(self, curve: Curve, height: float) -> float:
        return 2 * (height + largest_correction(curve)) + log_sigma_bound(curve) + _GUARD

    def _seconds(self, curve: Curve, height: float, candidates: int) -> float:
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
        for x, error in map(Abscissae(curve, bits), places):
            bound = (error + error).sqrt() ** -1
            yield from points_with_abscissa(curve, x.bestappr(bound.truncate(True)[0] + 1))
