r"""
Congruent numbers.

A rational point with `y \ne 0` on `y^2 = x^3 - n^2 x`, the twist of `y^2 = x^3 - x` by `n`, gives
the right triangle with sides `(x^2 - n^2)/y`, `2nx/y` and `(x^2 + n^2)/y`, whose area is `n`.
"""

from __future__ import annotations

from typing import SupportsIndex

from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.schemes.elliptic_curves.constructor import EllipticCurve

from ..arguments import integer
from .family import TwistFamily
from .source import RankError
from .twisting import squarefree_part


def congruent_number_triangle(
    n: SupportsIndex | Rational, *, threads: SupportsIndex | None = None, verbose: bool = False
) -> tuple[Rational, Rational, Rational]:
    r"""
    Return the rational sides `a < b < c` of a right triangle of area ``n``.

    INPUT:

    - ``n`` -- a positive integer or rational number, for which `y^2 = x^3 - n^2 x` has analytic
      rank 1. That needs its squarefree part to be 5, 6 or 7 modulo 8, and then holds nearly always.
    - ``threads``, ``verbose`` -- as in ``heegner_point``

    EXAMPLES::

        sage: from sage_heegner import congruent_number_triangle
        sage: congruent_number_triangle(5)
        (3/2, 20/3, 41/6)
        sage: congruent_number_triangle(24)
        (6, 8, 10)

    The method says nothing about other ranks. The congruent number 34 has rank 2::

        sage: congruent_number_triangle(34)
        Traceback (most recent call last):
        ...
        ValueError: the method does not reach this area: the twist has even sign, so its analytic
        rank is not 1. That leaves open whether such a triangle exists.
    """
    area = n if isinstance(n, Rational) else QQ(integer(n, "the area"))
    if area <= 0:
        raise ValueError("the area must be positive")
    m = squarefree_part(area.numerator() * area.denominator())
    try:
        P = TwistFamily(EllipticCurve(QQ, [-1, 0])).point(m, threads=threads, verbose=verbose)
    except RankError as error:
        raise ValueError(
            f"the method does not reach this area: {error}. "
            "That leaves open whether such a triangle exists."
        ) from None
    x, y = P.xy()
    scale = (area / m).sqrt() / y
    a, b, c = sorted(abs(side * scale) for side in (x**2 - m**2, 2 * m * x, x**2 + m**2))
    return a, b, c
