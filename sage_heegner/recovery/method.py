r"""
What every way from an approximate logarithm to a rational point has in common.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

from cypari2.gen import Gen
from sage.rings.complex_arb import ComplexBall
from sage.rings.real_arb import RealBall

from ..curves import Curve
from .arcs import Cover, tidy
from .positions import Position, correct_bits, positions, translates

MIN_BITS = 20
"""No method asks for less, so that an arc is short and a wrong candidate seldom passes a filter."""


@dataclass(frozen=True)
class Method(ABC):
    r"""
    A way of recovery, with its needs and its cost.

    EXAMPLES::

        sage: from sage_heegner.recovery.methods import methods
        sage: [method] = methods("four_descent")
        sage: method.algorithm, method.cover_degree
        ('four_descent', 4)
    """

    algorithm: ClassVar[str]

    @property
    def cover_degree(self) -> int:
        """The degree of the covers that it works on: 1 for the curve itself, 2 or 4."""
        return 1

    @abstractmethod
    def _accuracy(self, curve: Curve, height: float) -> float:
        """Return the least -log of the error in the logarithm itself, guard included."""

    def prec(self, curve: Curve, height: float) -> int:
        r"""
        Return the bits of `\dot z/\Omega_{re}` after the point that a point of this height needs.

        EXAMPLES::

            sage: from sage_heegner.curves import Curve
            sage: from sage_heegner.recovery.methods import methods
            sage: curve = Curve([0, 1, 1, -4912150272, -132513750628709])
            sage: 110 < methods("four_descent")[0].prec(curve, 3239.05) / 3.32 < 120
            True
        """
        accuracy = self._accuracy(curve, float(height)) + math.log(curve.real_period)
        return max(MIN_BITS, math.ceil(accuracy / math.log(2)))

    def height_prec(self, curve: Curve, height: float) -> int:
        r"""
        Return the bits after the point to which the height is needed, or 0 if it is not.

        EXAMPLES::

            sage: from sage_heegner.curves import Curve
            sage: from sage_heegner.recovery.methods import methods
            sage: methods("lattice")[0].height_prec(Curve([0, 0, 1, -1, 0]), 100)
            0
        """
        return self._height_bits(curve, float(height))

    def seconds(self, curve: Curve, height: float, candidates: int) -> float:
        r"""
        Return the expected time of :meth:`recover` on one core, with one cover.

        EXAMPLES::

            sage: from sage_heegner.curves import Curve
            sage: from sage_heegner.recovery.methods import methods
            sage: methods("lattice")[0].seconds(Curve([0, 0, 1, -1, 0]), 100, 4) < 1
            True
        """
        return self._seconds(curve, float(height), int(candidates))

    def _height_bits(self, curve: Curve, height: float) -> int:
        return 0

    @abstractmethod
    def _seconds(self, curve: Curve, height: float, candidates: int) -> float:
        """Return the time if the right candidate comes halfway, as fitted on a 2 GHz Skylake."""

    @abstractmethod
    def _search(
        self,
        curve: Curve,
        cover: Cover | None,
        places: Sequence[Position],
        bits: int,
        heights: Sequence[RealBall],
    ) -> Iterator[Gen]:
        """Yield the rational points found at ``places``, which are correct to ``bits`` bits."""

    def points(
        self,
        curve: Curve,
        zdots: Sequence[ComplexBall],
        covers: Sequence[Cover],
        heights: Sequence[RealBall],
    ) -> Iterator[Gen]:
        r"""
        Yield the points of infinite order that the method finds, each checked exactly.

        The point sought has one of ``zdots`` as its logarithm, up to sign and torsion, and one
        of ``heights`` as its height. A lattice may also come upon another point nearby.

        EXAMPLES::

            sage: from sage_heegner.curves import Curve
            sage: from sage_heegner.recovery.methods import methods
            sage: zdot = CBF(RBF(1.8591854305, 1e-10))
            sage: next(methods("lattice")[0].points(Curve([0, 0, 1, -1, 0]), [zdot], [], []))[0]
            1
        """
        if not zdots:
            return
        bits = min(correct_bits(z.real(), curve.real_period) for z in (zdots[0], zdots[-1]))
        if bits < 2:
            return
        places = translates(curve, positions(curve, zdots, bits + 64), self.cover_degree)
        for cover in (tidy(curve, C) for C in covers) if self.cover_degree > 1 else [None]:
            for P in self._search(curve, cover, places, bits, heights):
                if curve.ell.ellisoncurve(P) and P not in curve.torsion_points:
                    yield P

    def recover(
        self,
        curve: Curve,
        zdots: Sequence[ComplexBall],
        covers: Sequence[Cover],
        height: RealBall | None,
    ) -> Gen | None:
        r"""
        Return the first of :meth:`points`, or ``None``. The balls' own precision is used.

        EXAMPLES::

            sage: from sage_heegner.curves import Curve
            sage: from sage_heegner.recovery.methods import methods
            sage: zdots = [CBF(RBF(z, 1e-10)) for z in (0.7071067812, 1.8591854305)]
            sage: [method] = methods("continued_fraction")
            sage: method.recover(Curve([0, 0, 1, -1, 0]), zdots, [], None)[0]
            1
        """
        return next(self.points(curve, zdots, covers, [] if height is None else [height]), None)
