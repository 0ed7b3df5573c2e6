r"""
Recovery by Elkies' lattice on an embedding in `\mathbf{P}^{n-1}`.

The `n` coordinates are monomials of one weight `w` on a cover of degree `m`, each about `wH/2m`
digits long at the point. The lattice has a determinant of `\epsilon^{n(n-1)/2}` times their
Wronskian, so `wH/(m(n-1))` digits of `\dot z` determine the point.

If `n = wm`, that Wronskian at the integer point is `|\sigma^*|\,e^{w^2h/2}` up to local
corrections, as for a division polynomial. This gives the part of the guard that follows the curve.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cypari2.gen import Gen
from sage.rings.real_arb import RealBall

from ..curves import Curve
from .arcs import Arcs, Cover, Monomial, monomial_jets
from .heights import largest_correction
from .method import Method
from .positions import Position
from .reduction import nearby_vectors
from .theta import j_bits, log_sigma_bound

# In nats. Each bit of it divides the determinant by 2^6 in dimension 4. No point of 135 sampled
# from Cremona's tables needed more.
_GUARD = 4.0


def local_excess(curve: Curve, cover_degree: int) -> float:
    r"""
    Return how much taller than its canonical height a point looks, for the bad primes' sake.

    On the curve this is a bound. On a minimal cover it is an estimate.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.recovery.elkies import local_excess
        sage: local_excess(Curve([0, 0, 1, -1, 0]), 4)
        0.0
    """
    if cover_degree == 1:
        return largest_correction(curve)
    repeated = math.log(abs(curve.discriminant)) - sum(map(math.log, curve.bad_primes))
    return cover_degree**2 * repeated / 8


def arc_count(curve: Curve, cover_degree: int) -> float:
    r"""
    Return the mean number of real arcs on a cover for one candidate and its translates.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.recovery.elkies import arc_count
        sage: arc_count(Curve([0, 1, 1, -4912150272, -132513750628709]), 4)
        8
    """
    if cover_degree == 1:
        return 1
    exponent = curve.torsion_exponent
    classes = math.gcd(exponent, cover_degree) * (curve.torsion_order // exponent)
    return classes * cover_degree**2 // 2


def lattice_seconds(dimension: int, bits: int) -> float:
    r"""
    Return the time to set up and reduce one lattice, for an arc known to ``bits`` bits.

    EXAMPLES::

        sage: from sage_heegner.recovery.elkies import lattice_seconds
        sage: lattice_seconds(4, 220) < 1e-3 < lattice_seconds(12, 140)
        True
    """
    n = dimension
    return 1.5e-5 * n**2 + 4e-9 * n**4 * bits + 1.5e-12 * n**5 * bits**2


def conditioning(curve: Curve, dimension: int) -> int:
    r"""
    Return the bits by which the Taylor coefficients of that many monomials are nearly dependent.

    The theta functions of level `n` differ in size by `|j|^{n/8}`, and the coordinates by powers
    of the period.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.recovery.elkies import conditioning
        sage: conditioning(Curve([0, 0, 1, -1, 0]), 4) < 100
        True
    """
    size = max(curve.c4**2, abs(curve.c6), 1).bit_length() // 8
    return dimension * (j_bits(curve) // 6 + size + 4) + 32


@dataclass(frozen=True)
class ElkiesLattice(Method):
    """A method that reduces one lattice for each real arc, and needs no height."""

    @property
    @abstractmethod
    def monomials(self) -> list[Monomial]:
        """The coordinates of the embedding, in the order that ``Arcs.points`` reads."""

    @property
    @abstractmethod
    def weight(self) -> int:
        """Their common weight."""

    def _accuracy(self, curve: Curve, height: float) -> float:
        n, m = len(self.monomials), self.cover_degree
        size = self.weight * (height + local_excess(curve, m)) / (2 * m)
        return (n * size + log_sigma_bound(curve)) / math.comb(n, 2) + _GUARD

    def _seconds(self, curve: Curve, height: float, candidates: int) -> float:
        each = lattice_seconds(len(self.monomials), self.prec(curve, height))
        arcs = (candidates * arc_count(curve, self.cover_degree) + 1) / 2
        return 2e-3 * self.cover_degree + arcs * each

    def _search(
        self,
        curve: Curve,
        cover: Cover | None,
        places: Sequence[Position],
        bits: int,
        heights: Sequence[RealBall],
    ) -> Iterator[Gen]:
        monomials = self.monomials
        n = len(monomials)
        prec = (n - 1) * bits + conditioning(curve, n)
        arcs = Arcs(curve, cover, n, prec)
        for place in places:
            for jets in arcs.at(place):
                for vector in nearby_vectors(monomial_jets(jets, monomials), bits, arcs.spread):
                    yield from arcs.points(vector)
