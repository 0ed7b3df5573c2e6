r"""
The rational points of bounded height on an intersection of two quadrics, by `p`-adic lattices.

This is Elkies' search (§4.1 of Watkins' paper) in `\mathbb{P}^3`. Its time grows as the bound to
the power `2/3`, and a point of canonical height `h` has coordinates near `e^{h/8}` on a 4-cover.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import gcd

from ..runs import Runner
from .search_plane import search_points
from .search_tree import Costs, Form, checked_bound, tree_points

__all__ = ["quadric_points", "search_points", "search_seconds"]

_COSTS = Costs(lattice=1.9e-7, vector=4e-9, residue=1.5e-8)
"""Measured on a 2 GHz Skylake with AVX-512."""

_MONOMIALS = [
    (i, j, tuple((k == i) + (k == j) for k in range(4))) for i in range(4) for j in range(i, 4)
]


def _form(M: Sequence[Sequence[int]]) -> Form:
    form = {e: int(M[i][j] + M[j][i] if i < j else M[i][i]) for i, j, e in _MONOMIALS}
    content = gcd(*form.values())
    if not content:
        raise ValueError("a quadric is zero, so the intersection is not a curve")
    return {e: c // content for e, c in form.items() if c}


def quadric_points(
    A: Sequence[Sequence[int]], B: Sequence[Sequence[int]], bound: int, runner: Runner
) -> Iterator[tuple[int, ...]]:
    r"""
    Iterate over the points of the smooth curve `v^T A v = v^T B v = 0` up to ``bound``.

    INPUT:

    - ``A``, ``B`` -- symmetric `4 \times 4` matrices, as lists of lists of integers
    - ``bound`` -- on the absolute values of the coordinates; at most `10^{15}`
    - ``runner`` -- whose threads do the work

    OUTPUT: each point once, as coprime ``int`` coordinates of which the first that is not zero is
    positive. The order is fixed by the arguments, and the work is done as the points are asked for.

    EXAMPLES::

        sage: from sage_heegner.descent.search import quadric_points
        sage: from sage_heegner.runs import Runner
        sage: A = [[1, 0, 0, 0], [0, 5, 0, 0], [0, 0, -1, 0], [0, 0, 0, 0]]
        sage: B = [[1, 0, 0, 0], [0, -5, 0, 0], [0, 0, 0, 0], [0, 0, 0, -1]]
        sage: sorted(v for v in quadric_points(A, B, 10^7, Runner()) if min(v) > 0)
        [(41, 12, 49, 31), (3344161, 1494696, 4728001, 113279)]
    """
    return tree_points([_form(A), _form(B)], checked_bound(bound), _COSTS, runner)


def search_seconds(bound: float) -> float:
    r"""
    Return the time of :func:`quadric_points` up to ``bound`` on one core.

    This is a fit to 14 covers from bound `10^5` to `10^{11}`, on a 2 GHz Skylake with AVX-512. The
    exponent is below `2/3` because a longer search has more primes to choose from. A single curve
    is faster or slower by a factor of up to 2 or 3, as it has few or many points modulo them.

    EXAMPLES::

        sage: from sage_heegner.descent.search import search_seconds
        sage: 30 < search_seconds(10^12) / search_seconds(10^9) < 100
        True
    """
    return 5e-4 + 2.9e-7 * float(bound) ** 0.62
