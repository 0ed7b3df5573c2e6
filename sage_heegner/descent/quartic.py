r"""
Two-covers `y^2 = g(x, z)`, with `g = ax^4 + bx^3z + cx^2z^2 + dxz^3 + ez^4`.

The invariants `I`, `J` and the covariants `g_4`, `g_6` of `g` satisfy

.. MATH:: 27 g_6^2 = g_4^3 - 48 I g^2 g_4 - 64 J g^3,

so `X = 3g_4/(2y)^2`, `Y = 27g_6/(2y)^3` maps the cover to `Y^2 = X^3 - 27IX - 27J` (Hermite,
Weil; the notation is Cremona's). That curve is `E`, with `X = 36x + 3b_2`, when `I = c_4` and
`J = 2c_6`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from numbers import Rational as AnyRational
from typing import Any, ClassVar, NamedTuple

from cypari2.gen import Gen
from sage.libs.pari import pari
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.schemes.elliptic_curves.constructor import EllipticCurve
from sage.schemes.elliptic_curves.ell_point import EllipticCurvePoint_field
from sage.schemes.elliptic_curves.ell_rational_field import EllipticCurve_rational_field

from ..curves import Curve


class _Weierstrass(NamedTuple):
    """What the map needs of a user's model. Unlike a ``Curve``, it takes no factoring."""

    ainvs: tuple[Gen, ...]
    c4: Rational
    c6: Rational
    discriminant: Rational


def rationals(values: Iterable[Any], what: str) -> list[Rational]:
    r"""
    Return a user's numbers as rationals, refusing floats and all else that ``QQ`` would guess at.

    EXAMPLES::

        sage: from sage_heegner.descent.quartic import rationals
        sage: rationals([1, 2/3], "the entries")
        [1, 2/3]
        sage: rationals([0.5r], "the entries")
        Traceback (most recent call last):
        ...
        TypeError: the entries must be integers or rationals, but got float
    """
    result = []
    for value in values:
        if isinstance(value, Gen) and value.type() in ("t_INT", "t_FRAC"):
            value = QQ((int(value.numerator()), int(value.denominator())))
        elif isinstance(value, Fraction):
            value = QQ((value.numerator, value.denominator))
        elif not isinstance(value, AnyRational):
            raise TypeError(f"{what} must be integers or rationals, but got {type(value).__name__}")
        result.append(QQ(value))
    return result


def binary_form(coefficients: Sequence[Any], x: Any, z: Any) -> Any:
    r"""
    Evaluate the binary form with these coefficients, that of the highest power of `x` first.

    EXAMPLES::

        sage: from sage_heegner.descent.quartic import binary_form
        sage: binary_form([1, 2, 3], 10, -1)
        83
    """
    value, power = coefficients[0], 1
    for coefficient in coefficients[1:]:
        power = power * z
        value = value * x + coefficient * power
    return value


def invariants(coefficients: Sequence[Any]) -> tuple[Any, Any]:
    r"""
    Return the invariants `I` and `J` of a binary quartic.

    EXAMPLES::

        sage: from sage_heegner.descent.quartic import invariants
        sage: invariants([0, 4, 0, -4, 1])
        (48, -432)
    """
    a, b, c, d, e = coefficients
    return (
        12 * a * e - 3 * b * d + c * c,
        72 * a * c * e + 9 * b * c * d - 27 * a * d * d - 27 * e * b * b - 2 * c**3,
    )


def hessian(coefficients: Sequence[Any]) -> tuple[Any, ...]:
    r"""
    Return the coefficients of the covariant `g_4` of a binary quartic.

    EXAMPLES::

        sage: from sage_heegner.descent.quartic import hessian
        sage: hessian([1, 0, 0, 0, 1])
        (0, 0, -48, 0, 0)
    """
    a, b, c, d, e = coefficients
    return (
        3 * b * b - 8 * a * c,
        4 * (b * c - 6 * a * d),
        2 * (2 * c * c - 24 * a * e - 3 * b * d),
        4 * (c * d - 6 * b * e),
        3 * d * d - 8 * c * e,
    )


def _sextic(coefficients: Sequence[Any]) -> tuple[Any, ...]:
    a, b, c, d, e = coefficients
    return (
        b**3 + 8 * a * a * d - 4 * a * b * c,
        2 * (16 * a * a * e + 2 * a * b * d - 4 * a * c * c + b * b * c),
        5 * (8 * a * b * e + b * b * d - 4 * a * c * d),
        20 * (b * b * e - a * d * d),
        -5 * (8 * a * d * e + b * d * d - 4 * b * c * e),
        -2 * (16 * a * e * e + 2 * b * d * e - 4 * c * c * e + c * d * d),
        -(d**3 + 8 * b * e * e - 4 * c * d * e),
    )


@dataclass(frozen=True, init=False, repr=False)
class Quartic:
    r"""
    The curve `y^2 = g(x, z)` of genus one, a 2-cover of its Jacobian.

    INPUT:

    - ``coefficients`` -- the five rationals `a, b, c, d, e` of
      `g = ax^4 + bx^3z + cx^2z^2 + dxz^3 + ez^4`, which has no repeated root

    EXAMPLES::

        sage: from sage_heegner import Quartic
        sage: C = Quartic([1, 0, 0, 4, 4]); C
        y^2 = x^4 + 4*x*z^3 + 4*z^4
        sage: C.coefficients
        (1, 0, 0, 4, 4)
    """

    coefficients: tuple[Any, ...]
    """`(a, b, c, d, e)`, each a Sage integer if it is integral and a Sage rational if not."""

    degree: ClassVar[int] = 2

    def __init__(self, coefficients: Iterable[Any]) -> None:
        if isinstance(coefficients, Polynomial) or not isinstance(coefficients, Iterable):
            raise TypeError(
                "a quartic is given by the list [a, b, c, d, e] of its coefficients, that of x^4 "
                f"first, but got {type(coefficients).__name__}"
            )
        values = rationals(coefficients, "the coefficients of a quartic")
        if len(values) != 5:
            raise ValueError(f"a quartic has 5 coefficients, but got {len(values)}")
        values = [c.numerator() if c.denominator() == 1 else c for c in values]
        object.__setattr__(self, "coefficients", tuple(values))
        I, J = self.invariants()
        if 4 * I**3 == J**2:
            raise ValueError("the quartic is singular: it has a repeated root")

    def __repr__(self) -> str:
        terms = {(4 - k, k): c for k, c in enumerate(self.coefficients)}
        return f"y^2 = {QQ['x, z'](terms)}"

    def __call__(self, x: Any, z: Any = 1) -> Any:
        """Return `g(x, z)`."""
        return binary_form(self.coefficients, x, z)

    def invariants(self) -> tuple[Rational, Rational]:
        r"""
        Return `I` and `J`.

        EXAMPLES::

            sage: from sage_heegner import Quartic
            sage: Quartic([1, 0, 0, 4, 4]).invariants()
            (48, -432)
        """
        return invariants(self.coefficients)

    def jacobian(self) -> EllipticCurve_rational_field:
        r"""
        Return the Jacobian, as the model with `c_4 = I` and `c_6 = J/2` and reduced `a_1, a_2, a_3`
        if that is integral, and as a short model otherwise. Nothing is factored.

        EXAMPLES::

            sage: from sage_heegner import Quartic
            sage: Quartic([1, 0, 0, 4, 4]).jacobian().ainvs()
            (0, 0, 1, -1, 0)
        """
        I, J = self.invariants()
        for c4, c6 in ((QQ(I), QQ(J) / 2), (16 * QQ(I), 32 * QQ(J))):
            # Kraus: b2 = -c6 modulo 12, and the parities of b2 and b6 are a1 and a3.
            b2 = (5 - c6.floor()) % 12 - 5
            b4 = (b2 * b2 - c4) / 24
            b6 = (36 * b2 * b4 - b2**3 - c6) / 216
            a1, a3 = b2 % 2, b6.floor() % 2
            ainvs = [QQ(a1), QQ(b2 - a1) / 4, QQ(a3), (b4 - a1 * a3) / 2, (b6 - a3) / 4]
            if all(a.denominator() == 1 for a in ainvs):
                return EllipticCurve(QQ, ainvs)
        return EllipticCurve(QQ, [-27 * I, -27 * J])

    def scale(self, curve: Curve | _Weierstrass) -> Rational:
        r"""
        Return the `u > 0` with `I = u^4 c_4` and `J = 2u^6 c_6`; raise if there is none.

        EXAMPLES::

            sage: from sage_heegner import Quartic
            sage: from sage_heegner.curves import Curve
            sage: Quartic([9, 0, 0, 36, 36]).scale(Curve([0, 0, 1, -1, 0]))
            3
        """
        I, J = self.invariants()
        ratio = QQ(4 * I**3 - J**2) / (6912 * curve.discriminant)
        if ratio.is_nth_power(12):
            u = ratio.nth_root(12)
            if (u**4 * curve.c4, 2 * u**6 * curve.c6) == (I, J):
                return u
        raise ValueError(
            f"this is a cover of another curve: its Jacobian is {list(self.jacobian().ainvs())}, "
            f"which is not isomorphic to {list(curve.ainvs)}; "
            "two_descent(E) and four_descent(E) give the covers of E"
        )

    @cached_property
    def _covariants(self) -> tuple[list[Gen], list[Gen]]:
        g = self.coefficients
        return [pari(c) for c in hessian(g)], [pari(c) for c in _sextic(g)]

    def image(self, curve: Curve | _Weierstrass, coordinates: Sequence[Any]) -> Gen:
        r"""
        Map the exact or floating point `(x, y, z)` or `(x, y)` to ``curve``, without checking it.

        EXAMPLES::

            sage: from sage_heegner import Quartic
            sage: from sage_heegner.curves import Curve
            sage: Quartic([1, 0, 0, 4, 4]).image(Curve([0, 0, 1, -1, 0]), (0, 2, 1))
            [1/4, -5/8]
        """
        x, y, z = (pari(c) for c in (*coordinates, 1)[:3])
        w = 2 * y * pari(self.scale(curve))
        if not w:
            return pari([0])
        g4, g6 = (binary_form(form, x, z) for form in self._covariants)
        a1, a2, a3 = curve.ainvs[:3]
        X = (g4 / w**2 - (a1 * a1 + 4 * a2)) / 12
        return pari([X, (g6 / (4 * w**3) - a1 * X - a3) / 2])

    def map_to(self, E: EllipticCurve_rational_field) -> Callable[..., EllipticCurvePoint_field]:
        r"""
        Return the covering map to ``E``, any model of the Jacobian.

        OUTPUT: a function of a rational point ``x, y, z`` with `y^2 = g(x, z)`, or of ``x, y``
        with `z = 1`

        EXAMPLES::

            sage: from sage_heegner import Quartic
            sage: down = Quartic([1, 0, 0, 4, 4]).map_to(EllipticCurve([0, 0, 1, -1, 0]))
            sage: down(1, 1, 0)
            (0 : 0 : 1)
            sage: down(1, 2)
            Traceback (most recent call last):
            ...
            ValueError: the point is not on the cover
        """
        if not isinstance(E, EllipticCurve_rational_field):
            raise TypeError(
                "expected an elliptic curve over Q, such as the cover's jacobian(), "
                f"but got {type(E).__name__}"
            )
        model = _Weierstrass(tuple(map(pari, E.ainvs())), E.c4(), E.c6(), E.discriminant())
        self.scale(model)

        def down(*point: Any) -> EllipticCurvePoint_field:
            x, y, z = (*user_point(point, (2, 3)), 1)[:3]
            if y * y != self(x, z) or not (x or z):
                raise ValueError("the point is not on the cover")
            P = self.image(model, (x, y, z))
            return E.point([QQ(P[0]), QQ(P[1]), QQ(1)], check=True) if y else E(0)

        return down


def user_point(arguments: Sequence[Any], lengths: Sequence[int]) -> list[Rational]:
    r"""
    Return the coordinates that a user passed, either one by one or as a single sequence.

    EXAMPLES::

        sage: from sage_heegner.descent.quartic import user_point
        sage: user_point([(1, 2)], [2]) == user_point([1, 2], [2])
        True
    """
    if len(arguments) == 1 and not isinstance(arguments[0], AnyRational):
        arguments = list(arguments[0])
    if len(arguments) not in lengths:
        expected = " or ".join(map(str, lengths))
        raise ValueError(f"a point of this cover has {expected} coordinates, not {len(arguments)}")
    return rationals(arguments, "the coordinates")
