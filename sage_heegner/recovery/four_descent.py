r"""
Recovery on a 4-cover, from `H/12` digits.

The point has four coordinates of `H/8` digits, and Elkies' lattice in dimension 4 needs two
thirds of that. A real point and its negative have 8 real preimages, or 16 for a positive
discriminant, and each has its own lattice.
"""

from __future__ import annotations

from dataclasses import dataclass

from .arcs import Monomial
from .elkies import ElkiesLattice


@dataclass(frozen=True)
class FourDescent(ElkiesLattice):
    """Elkies' lattice on an intersection of two quadrics."""

    algorithm = "four_descent"
    cover_degree = 4
    weight = 1
    dimension = 4

    @property
    def monomials(self) -> list[Monomial]:
        """The four coordinates themselves."""
        return [(1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)]
