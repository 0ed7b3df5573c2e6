r"""
Recovery on a 2-cover `y^2 = g(x, z)`, from `H/2` or `H/3` digits.

At the point, `x` and `z` have `H/4` digits and `y` has `H/2`. The plane quartic `(xz : z^2 : y)`
needs `H/2` digits of `\dot z`. With `x^2` as a fourth coordinate the cover is an intersection of
two quadrics, and needs `H/3`.
"""

from __future__ import annotations

from dataclasses import dataclass

from .arcs import Monomial
from .elkies import ElkiesLattice


@dataclass(frozen=True)
class TwoDescent(ElkiesLattice):
    """Elkies' lattice in ``dimension`` 3 on the quartic, or 4 on its quadrics."""

    dimension: int = 4
    algorithm = "two_descent"
    cover_degree = 2
    weight = 2

    @property
    def monomials(self) -> list[Monomial]:
        """The exponents of `x, z, y`."""
        plane: list[Monomial] = [(1, 1, 0), (0, 2, 0), (0, 0, 1)]
        return plane if self.dimension == 3 else [*plane, (2, 0, 0)]
