r"""
Recovery by a lattice that uses the height, from `H/20`, `H/31` or `H/43` digits on a 4-cover.

The height fixes the factor `c` between the integer point and the real arc (see
:mod:`~sage_heegner.recovery.scales`). So the point lies on a transcendental arc in affine space,
and not just on the cone over an algebraic one, as in footnote 4 of the paper (Elkies). Monomials of
different weights are then independent along the arc, and one lattice can hold all `n` of them up
to a degree.

On a cover of degree `m` there are `mw` monomials of weight `w`, each of `wH/2m` digits. The
derivatives `1, \dots, n` bring `\epsilon^{n(n+1)/2}` into the determinant, so `\dot z` is needed
to `H\sum w^2/(n(n+1))` digits. The height is needed to `n` times as many.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cypari2.gen import Gen
from sage.libs.pari import pari
from sage.rings.real_arb import RealBall

from ..curves import Curve
from ..descent.quadrics import QuadricIntersection
from ..numerics import pari_float
from .arcs import Arcs, Cover, Monomial, monomial_jets
from .elkies import ElkiesLattice, arc_count, conditioning, lattice_seconds, local_excess
from .four_descent import FourDescent
from .heights import corrections, local_factors
from .lattice import Lattice, weierstrass_monomials
from .method import Method
from .positions import Position, correct_bits
from .reduction import scaled_vectors
from .scales import local_exponents
from .theta import log_nome, log_sigma_bound
from .two_descent import TwoDescent

# In nats, as for Elkies' lattice. The point of height 3239 is found with 6 bits less, not with 9.
_GUARD = 4.0

# By cover and degree: the powers of q in the least singular value of the Taylor coefficients, and
# in their determinant. Read off at |q| = e^-33 on the identity component; the first also bounds
# what was seen on the egg.
_FLATNESS = {
    (4, 1): (4, 4), (4, 2): (20, 40), (4, 3): (56, 190),
    (2, 1): (2, 2), (2, 2): (10, 15), (2, 3): (28, 61),
    (1, 1): (4, 1), (1, 2): (12, 3), (1, 3): (24, 15),
}  # fmt: skip

# With more choices of c than this for each arc, it is cheaper to leave c free, if the digits allow.
_MANY_PRODUCTS, _MANY_LATTICES = 512, 16

# The digits allow it up to this height, which costs at most a few dozen bits on a 4-cover.
_LOW_HEIGHT = 400


def _exponents(weight: int, variables: int) -> list[Monomial]:
    picks = itertools.combinations_with_replacement(range(variables), weight)
    return [tuple(pick.count(i) for i in range(variables)) for pick in picks]


def _quadric_monomials(cover: QuadricIntersection, weight: int) -> list[Monomial]:
    """Return monomials that are a basis of the forms of this degree modulo the two quadrics."""
    monomials = _exponents(weight, 4)
    if weight == 1:
        return monomials
    relations: list[int] = []
    for factor, Q in itertools.product(_exponents(weight - 2, 4), cover.integer_rows()):
        row = dict.fromkeys(monomials, 0)
        for i, j in itertools.product(range(4), repeat=2):
            row[tuple(e + (k == i) + (k == j) for k, e in enumerate(factor))] += Q[i][j]
        relations.extend(row.values())
    pivots = pari.matrix(len(relations) // len(monomials), len(monomials), relations).matindexrank()
    return [m for k, m in enumerate(monomials, 1) if k not in list(pivots[1])]


def monomials(cover: Cover | None, weight: int) -> list[Monomial]:
    r"""
    Return a basis of the forms of one weight on a cover, as exponents of its coordinates.

    EXAMPLES::

        sage: from sage_heegner import Quartic
        sage: from sage_heegner.recovery.height_lattice import monomials
        sage: monomials(Quartic([1, 0, 0, 4, 4]), 2)
        [(2, 0, 0), (1, 1, 0), (0, 2, 0), (0, 0, 1)]
    """
    if cover is None:
        return weierstrass_monomials(weight)
    if isinstance(cover, QuadricIntersection):
        return _quadric_monomials(cover, weight)
    return [(*m, y) for y in range(min(weight // 2, 1) + 1) for m in _exponents(weight - 2 * y, 2)]


@dataclass(frozen=True)
class HeightLattice(Method):
    """
    The lattice of the monomials up to ``degree`` on a cover of degree 4 or 2.

    On the curve itself, ``cover_degree`` is 1 and the weights in `d, X, Y` go up to ``degree + 1``.
    """

    cover_degree: int = 4
    degree: int = 1
    algorithm = "height_lattice"

    @property
    def _weights(self) -> list[int]:
        if self.cover_degree == 1:
            return [2, 1, *range(3, self.degree + 2)]
        return list(range(1, self.degree + 1))

    @property
    def dimension(self) -> int:
        """The number of monomials, the constant included."""
        return 1 + self.cover_degree * sum(self._weights)

    def _choices(self, curve: Curve) -> int:
        """Return a bound for the number of values of c."""
        if self.cover_degree == 1:
            return math.prod(len(corrections(r)) for r in curve.reductions)
        return curve.tamagawa_product // curve.components

    def _free(self, curve: Curve, height: float) -> ElkiesLattice | None:
        """Return the lattice that leaves c free, if it is the better one here."""
        limit = _MANY_PRODUCTS if len(self._weights) == 1 else _MANY_LATTICES
        if self._choices(curve) <= limit or height * 16 > _LOW_HEIGHT * self.cover_degree**2:
            return None
        return {1: Lattice(), 2: TwoDescent(), 4: FourDescent()}[self.cover_degree]

    def _flatness(self, curve: Curve) -> tuple[float, float]:
        r"""
        Return -log of the least singular value and of the determinant that a small q brings.

        On the identity component a form of weight w is a Fourier series that starts with the
        frequencies up to mw/2. Forms of different weights agree in those but for powers of q.
        """
        least, total = _FLATNESS[self.cover_degree, self.degree]
        return least * log_nome(curve), total * log_nome(curve)

    def _accuracy(self, curve: Curve, height: float) -> float:
        if free := self._free(curve, height):
            return free._accuracy(curve, height)
        m, period = self.cover_degree, math.log(curve.real_period)
        height += local_excess(curve, m)
        determinant = sum(
            w * w * height / 2 + math.comb(m * w, 2) * period + log_sigma_bound(curve)
            for w in self._weights
        )
        # With a positive discriminant the point may lie on the egg, which is not flat.
        determinant -= self._flatness(curve)[1] if curve.discriminant < 0 else 0
        return determinant / math.comb(self.dimension, 2) - period + _GUARD

    def _height_bits(self, curve: Curve, height: float) -> int:
        if self._free(curve, height):
            return 16
        flatness = math.ceil(self._flatness(curve)[0] / math.log(2))
        return (self.dimension - 1) * self.prec(curve, height) + flatness

    def _seconds(self, curve: Curve, height: float, candidates: int) -> float:
        if free := self._free(curve, height):
            return free._seconds(curve, height, candidates)
        n = self.dimension - 1
        bits = self._height_bits(curve, height) // n
        each, choices = lattice_seconds(n, bits), self._choices(curve)
        if len(self._weights) > 1:
            each *= choices
        else:
            each += choices * (2e-7 + 2e-12 * (n * bits) ** 2)
        repeated = sum(curve.discriminant % p**2 == 0 for p in curve.bad_primes)
        local = 3e-4 * self.cover_degree**2 * repeated
        arcs = (candidates * arc_count(curve, self.cover_degree) + 1) / 2
        return 2e-3 * self.cover_degree + local + 1.3 * arcs * each

    def _search(
        self,
        curve: Curve,
        cover: Cover | None,
        places: Sequence[Position],
        bits: int,
        heights: Sequence[RealBall],
    ) -> Iterator[Gen]:
        tallest = max(map(float, heights))
        free = self._free(curve, tallest)
        if free and bits >= free.prec(curve, tallest) - 8:
            yield from free._search(curve, cover, places, bits, heights)
            return
        n, root = self.dimension - 1, 2 * self.cover_degree
        flatness = math.ceil(self._flatness(curve)[0] / math.log(2))
        arcs = Arcs(curve, cover, n + 1, n * bits + conditioning(curve, n) + flatness)
        factors = local_factors(local_exponents(curve, cover), root, arcs.prec)
        sizes = [(pari_float(h, arcs.prec + 32) / root).exp(precision=arcs.prec) for h in heights]
        scales = [size * factor for size in sizes for factor in factors]
        basis = [(w, monomial) for w in self._weights for monomial in monomials(cover, w)]
        errors = [max(0, min(map(correct_bits, heights)))] * n
        if len(self._weights) == 1:
            shift = arcs.spread
            lattices = [(pari(1), [int((c << shift).truncate(True)[0]) for c in scales])]
        else:
            shift = 0
            lattices = [(pari.matdiagonal([c**w for w, _ in basis]), [1]) for c in scales]
        for place in places:
            for coordinates in arcs.at(place):
                jets = monomial_jets(coordinates, [monomial for _, monomial in basis])
                for powers, left in lattices:
                    for v in scaled_vectors(jets * powers, bits, arcs.spread, left, shift, errors):
                        yield from arcs.points(v)
