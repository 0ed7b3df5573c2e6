r"""
Recovery by a map of degree `n` to `\mathbf{P}^{n-1}`, from `nH/(n-1)` digits.

The functions `1, x, y, x^2, xy, \dots` with a pole of order at most `n` at the origin become
integers when multiplied by `d^n`, where `x = X/d^2` and `y = Y/d^3`.
"""

from __future__ import annotations

from dataclasses import dataclass

from .arcs import Monomial
from .elkies import ElkiesLattice


def weierstrass_monomials(weight: int) -> list[Monomial]:
    r"""
    Return the exponents of a basis of the forms of this weight in `d, X, Y`.

    From weight 2 on, the ratio of the first two is `x`.

    EXAMPLES::

        sage: from sage_heegner.recovery.lattice import weierstrass_monomials
        sage: weierstrass_monomials(4)
        [(2, 1, 0), (4, 0, 0), (1, 0, 1), (0, 2, 0)]
    """
    poles = [pole for pole in (2, 0, *range(3, weight + 1)) if pole <= weight]
    return [(weight - pole, pole // 2 - pole % 2, pole % 2) for pole in poles]


@dataclass(frozen=True)
class Lattice(ElkiesLattice):
    """Elkies' lattice on the curve itself, in any ``dimension`` from 3 on."""

    dimension: int = 4
    algorithm = "lattice"

    @property
    def weight(self) -> int:
        """The weight of the monomials, which is the dimension."""
        return self.dimension

    @property
    def monomials(self) -> list[Monomial]:
        """The exponents of `d, X, Y`."""
        return weierstrass_monomials(self.dimension)
