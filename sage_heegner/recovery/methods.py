r"""
The ways of recovery, by name.
"""

from __future__ import annotations

from .continued_fraction import ContinuedFraction
from .cremona_silverman import CremonaSilverman
from .four_descent import FourDescent
from .height_lattice import HeightLattice
from .lattice import Lattice
from .method import Method
from .two_descent import TwoDescent

__all__ = ["ALGORITHMS", "Method", "methods"]

_METHODS: list[Method] = [
    ContinuedFraction(),
    Lattice(),
    CremonaSilverman(),
    TwoDescent(),
    FourDescent(),
    *(HeightLattice(cover, degree) for cover in (4, 2, 1) for degree in (1, 2, 3)),
]

# Each of the others needs more digits than one of these, and saves nothing in return.
_COMPETITIVE = [
    *(ContinuedFraction(), CremonaSilverman(), TwoDescent(), FourDescent()),
    *(HeightLattice(4, 1), HeightLattice(4, 2), HeightLattice(2, 1)),
]

ALGORITHMS = tuple(dict.fromkeys(method.algorithm for method in _METHODS))


def methods(algorithm: str | None) -> list[Method]:
    r"""
    Return the variants of a named algorithm, or for ``None`` all that can be the cheapest.

    EXAMPLES::

        sage: from sage_heegner.recovery.methods import methods
        sage: methods("two_descent")
        [TwoDescent(dimension=4)]
        sage: methods("guess")
        Traceback (most recent call last):
        ...
        ValueError: unknown algorithm 'guess': the ways of recovery are 'continued_fraction', ...
    """
    if algorithm is None:
        return list(_COMPETITIVE)
    if algorithm not in ALGORITHMS:
        raise ValueError(
            f"unknown algorithm {algorithm!r}: the ways of recovery are "
            + ", ".join(map(repr, ALGORITHMS))
        )
    return [method for method in _METHODS if method.algorithm == algorithm]
