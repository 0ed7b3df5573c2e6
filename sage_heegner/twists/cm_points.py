r"""
A user's own CM points and weights.

No formula gives the index of an arbitrary sum, and none says that it lies on the twist at all. But
the twist has rank 1, so a sum that does satisfies an integer relation with the family's own sum,
whose index is known, and the real period. A few digits of both sums find that relation.
"""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from sage.libs.pari import pari
from sage.rings.complex_arb import ComplexBall
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ

from ..curves import Curve
from ..numerics import complex_field, pari_float
from ..runs import Runner
from ..summation.orbit import ModularCurve, Point, merged_terms
from ..summation.series import Term, sum_seconds
from .source import TwistedSum, TwistSource

WeightedForms = Iterable[tuple[Any, Any]]
"""Pairs of a ``BinaryQF`` or ``(A, B, C)``, and an integer."""

_RELATION_BITS = 192
_COEFFICIENT_BITS = 40
"""Three numbers of 192 bits have a relation this small by chance once in `2^{70}`."""


def _read(entry: Any, N: int) -> tuple[int, int, int, int]:
    try:
        form, weight = entry
        coefficients = [form[i] for i in range(3)] if hasattr(form, "discriminant") else form
        A, B, C, weight = map(operator.index, (*coefficients, weight))
    except (TypeError, ValueError):
        raise TypeError(
            "a CM point is a pair of a form, as a BinaryQF or (A, B, C), and an integer weight, "
            f"but got {entry!r:.80}"
        ) from None
    if A <= 0 or B * B >= 4 * A * C:
        raise ValueError(f"the form {(A, B, C)} is not positive definite")
    # Any form is a point of X_0(N); a multiple of it has N | A, as the involutions need.
    k = N // int(pari.gcd(A, N))
    return k * A, k * B, k * C, weight


def read_terms(modular: ModularCurve, points: WeightedForms, real: bool) -> list[Term]:
    r"""
    Check a user's weighted forms, and return them as terms, each at its highest.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.summation.orbit import ModularCurve
        sage: from sage_heegner.twists.cm_points import read_terms
        sage: [term] = read_terms(ModularCurve(Curve([-1, 0])), [((64, 11 + 64, 22), 3)], False)
        sage: term.A, term.D, abs(term.weight)
        (32, -7, 3)
    """
    if not isinstance(points, Iterable):
        raise TypeError(f"points must be pairs of a form and a weight, not {type(points).__name__}")
    groups: defaultdict[int, list[Point]] = defaultdict(list)
    for entry in points:
        A, B, C, weight = _read(entry, modular.N)
        D = B * B - 4 * A * C
        A, B, sign = modular.highest(D, A, B)
        groups[D].append((A, B, sign * weight))
    return [term for D, group in groups.items() for term in merged_terms(D, group, real)]


class CustomSource:
    r"""
    A source that sums ``custom``, and takes its index from ``standard``.

    EXAMPLES::

        sage: from sage_heegner import TwistFamily
        sage: TwistFamily(EllipticCurve([-1, 0])).index(-7, [((32, 11, 1), 12)])  # indirect doctest
        3
    """

    exponent = 1

    def __init__(self, standard: TwistSource, custom: TwistedSum, runner: Runner) -> None:
        self._standard, self._custom = standard, custom
        numbers = (
            custom.value(_RELATION_BITS, runner),
            standard.evaluate(_RELATION_BITS, runner).real(),
            custom.curve.periods(_RELATION_BITS)[0],
        )
        unit = pari(2) ** (_RELATION_BITS - 4)
        column = [(pari_float(x, 2 * _RELATION_BITS) * unit).round() for x in numbers]
        relation = pari.matrix(4, 3, [1, 0, 0, 0, 1, 0, 0, 0, 1, *column]).qflll()[0]
        self._a, self._b, self._c = (int(n) for n in relation)
        if max(abs(int(n)) for n in relation) >> _COEFFICIENT_BITS or not self._a:
            raise ValueError("the sum of these CM points is no multiple of a point of the twist")
        if not self._b:
            raise ValueError(
                "the sum of these CM points is torsion, although L'(1) of the twist is not zero"
            )

    @property
    def index(self) -> Rational:
        r"""The `l > 0` for which the sum is `\pm l \sqrt{\#Sha}\, G` plus torsion."""
        return abs(QQ(self._b) / self._a) * self.multiples(self._custom.curve)[0]

    def multiples(self, target: Curve) -> Sequence[int]:
        r"""
        Return the multiples of the standard sum, which :meth:`evaluate` reproduces.

        EXAMPLES::

            sage: from sage_heegner import TwistFamily
            sage: family = TwistFamily(EllipticCurve([-1, 0]))
            sage: family.point(-5, points=family.mock_heegner_points(-5))  # indirect doctest
            (-4 : 6 : 1)
        """
        return self._standard.multiples(target)

    def evaluate(self, prec: int, runner: Runner) -> ComplexBall:
        r"""
        Return the standard sum, from the custom one and their relation.

        EXAMPLES::

            sage: from sage_heegner import TwistFamily
            sage: family = TwistFamily(EllipticCurve([-1, 0]))
            sage: family.point(-7, points=family.mock_heegner_points(-7))  # indirect doctest
            (25 : 120 : 1)
        """
        bits = prec + (abs(self._a) + abs(self._c)).bit_length() + 4
        period = self._custom.curve.periods(bits + 16)[0]
        value = (self._a * self._custom.value(bits, runner) + self._c * period) / -self._b
        return complex_field(bits + 64)(value)

    def seconds(self, prec: int) -> float:
        r"""
        Estimate the time of :meth:`evaluate` on one core.

        EXAMPLES::

            sage: from sage_heegner import TwistFamily
            sage: family = TwistFamily(EllipticCurve([-1, 0]))
            sage: family.point(-6, points=family.mock_heegner_points(-6))  # indirect doctest
            (-2 : 8 : 1)
        """
        return sum_seconds(self._custom.base, self._custom.terms, prec)
