r"""
Points of `E(\RR)`, given by their elliptic logarithms.

The logarithms of the real points are `t\Omega_{re}` with `t \in \RR/\ZZ`, and for a positive
discriminant also `t\Omega_{re} + \Omega_{im}/2`. These last form the bounded component, the egg.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from cypari2.gen import Gen
from sage.rings.complex_arb import ComplexBall
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall

from ..curves import Curve
from ..numerics import complex_ball


class Position(NamedTuple):
    r"""The real point with logarithm `t\Omega_{re}`, plus `\Omega_{im}/2` on the egg."""

    t: RealBall
    egg: bool


def correct_bits(x: RealBall) -> int:
    r"""
    Return the largest `b` with radius at most `2^{-b}`. No ball counts as finer than its field.

    EXAMPLES::

        sage: from sage_heegner.recovery.positions import correct_bits
        sage: correct_bits(RBF(3, 0.001)), correct_bits(RBF(3))
        (9, 53)
    """
    if not x.rad():
        return int(x.parent().precision())
    return int((-x.rad().log2()).floor())


def positions(curve: Curve, logarithms: Sequence[ComplexBall]) -> list[Position]:
    r"""
    Return the positions of the real points with these logarithms.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.recovery.positions import positions
        sage: curve = Curve([0, 0, 1, -1, 0])
        sage: real, imaginary = curve.periods(40)
        sage: positions(curve, [real / 4 + imaginary / 2])
        [Position(t=[0.250000000... +/- ...], egg=True)]
    """
    if not logarithms:
        return []
    real, imaginary = curve.periods(logarithms[0].parent().precision() + 16)
    half = float(imaginary.imag()) / 2
    result = []
    for z in logarithms:
        t, halves = z.real() / real, round(float(z.imag()) / half)
        if curve.discriminant < 0 and halves % 4:
            t -= QQ((1, 2))
        result.append(Position(t, curve.discriminant > 0 and halves % 2 == 1))
    return result


def logarithm(curve: Curve, P: Gen, prec: int) -> ComplexBall:
    r"""
    Return an elliptic logarithm of the rational point ``P``, to about ``prec`` bits.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.recovery.positions import logarithm
        sage: logarithm(Curve([0, 0, 1, -1, 0]), pari([1, 0]), 30).real()
        [1.8591854... +/- ...]
    """
    # Near a point of order 2, x determines only half as many bits of the logarithm.
    working = 2 * prec + curve.c4.bit_length() * 3 + 64
    return complex_ball(curve.floating(working).ellpointtoz(P, precision=working), prec)


def torsion_positions(curve: Curve) -> list[tuple[Rational, bool]]:
    r"""
    Return the exact ``(t, egg)`` of each of ``curve.torsion_points``.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.recovery.positions import torsion_positions
        sage: sorted(torsion_positions(Curve([0, 0, 0, -25, 0])))
        [(0, False), (0, True), (1/2, False), (1/2, True)]
    """
    group = [(QQ(0), False)]
    if curve.torsion_order == 1:
        return group
    _, orders, generators = curve.ell.elltors()
    found = positions(curve, [logarithm(curve, T, 32) for T in generators])
    for order, (t, egg) in zip(map(int, orders), found, strict=True):
        step = QQ((round(float(t) * order), order))
        group = [
            (s + k * step - (s + k * step).floor(), on_egg ^ (egg and k % 2 == 1))
            for k in range(order)
            for s, on_egg in group
        ]
    return group


def translates(curve: Curve, points: Sequence[Position], degree: int) -> list[Position]:
    r"""
    Return ``points`` plus one torsion point from each class modulo ``degree`` times the torsion.

    A cover of that degree holds one coset of ``degree`` times `E(\QQ)`, so these are all the
    translates that it can tell apart.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.recovery.positions import Position, translates
        sage: len(translates(Curve([0, 0, 0, -25, 0]), [Position(RBF(0.1), False)], 2))
        4
    """
    if degree == 1 or curve.torsion_order % 2:
        return list(points)
    group = torsion_positions(curve)
    classes = {(min((t + degree * s) - (t + degree * s).floor() for s, _ in group), egg)
               for t, egg in group}  # fmt: skip
    return [Position(t + s, egg ^ flip) for t, egg in points for s, flip in sorted(classes)]
