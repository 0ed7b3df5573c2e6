"""The public modular parametrisation, on every kind of argument."""

import pytest
from sage.libs.pari import pari
from sage.quadratic_forms.binary_qf import BinaryQF
from sage.rings.complex_arb import CBF, ComplexBallField
from sage.rings.complex_double import CDF
from sage.rings.complex_interval_field import ComplexIntervalField
from sage.rings.complex_mpfr import ComplexField
from sage.rings.number_field.number_field import QuadraticField
from sage.rings.qqbar import QQbar
from sage.rings.rational_field import QQ
from sage.schemes.elliptic_curves.constructor import EllipticCurve

from sage_heegner import modular_parametrization
from sage_heegner.limits import LimitError

E = EllipticCurve([0, 0, 1, -1, 0])
FIELD = ComplexBallField(400)
I = QuadraticField(-1).gen()
TAU = QQ(3) / 8 + I / 16


def plain(tau):
    q = (2 * FIELD(tau)).exppii()
    return sum(a * q**n / n for n, a in enumerate(E.anlist(800)) if n)


@pytest.mark.parametrize(
    "tau",
    [
        TAU,
        TAU + 10**500,
        QQbar(TAU),
        0.375 + 0.0625j,
        CDF(0.375, 0.0625),
        ComplexField(10)(0.375, 0.0625),
        ComplexIntervalField(30)(0.375, 0.0625),
        CBF(0.375, 0.0625),
        pari("3/8 + I/16"),
        BinaryQF(256, -192, 37),
    ],
    ids=lambda tau: type(tau).__name__,
)
def test_exact_arguments(tau):
    value = modular_parametrization(E, tau, 200)
    assert value.contains_exact(plain(TAU))
    assert value.rad() < 2**-200


def test_quadratic_surds():
    expected = plain((FIELD(-23).sqrt() - 1) / 6)
    for tau in (
        BinaryQF(3, 1, 2),
        (QuadraticField(-23).gen() - 1) / 6,
        (QQbar(-23).sqrt() - 1) / 6,
    ):
        value = modular_parametrization(E, tau, 300)
        assert value.contains_exact(expected)
        assert value.rad() < 2**-300


def test_symbolic_argument():
    try:
        from sage.symbolic.ring import SR as ring
    except ImportError:
        pytest.skip("this Sage has no symbolic ring")
    value = modular_parametrization(E, (ring(-23).sqrt() - 1) / 6, 300)
    assert value.contains_exact(plain((FIELD(-23).sqrt() - 1) / 6))
    assert value.rad() < 2**-300
    with pytest.raises(TypeError, match="tau"):
        modular_parametrization(E, ring.var("t"), 50)


def test_radius_widens_the_result():
    step = QQ(2) ** -40
    value = modular_parametrization(E, CBF(TAU).add_error(step), 200)
    assert value.rad() < 2**-30
    for corner in (1 + I, 1 - I, -1 + I, -1 - I):
        assert value.contains_exact(plain(TAU + step * corner))


@pytest.mark.parametrize("height", [5, 11, 12, 1000, 10**30])
def test_high_points_keep_their_relative_precision(height):
    value = modular_parametrization(E, QQ(1) / 3 + height * I, 100)
    assert value.overlaps(plain(QQ(1) / 3 + height * I))
    assert value.accuracy() >= 99


@pytest.mark.parametrize(
    "tau",
    [
        0, 1.5, -I, complex("nan"), complex(0, float("inf")), CBF(TAU).add_error(1),
        BinaryQF(1, 3, 1), BinaryQF(-1, 0, -1), QuadraticField(2).gen(),
    ],
    ids=str,
)  # fmt: skip
def test_points_outside_the_half_plane(tau):
    with pytest.raises(ValueError, match="upper half-plane"):
        modular_parametrization(E, tau, 50)


@pytest.mark.parametrize("tau", ["I", None, (0, 1), E, QQ["x"].gen()], ids=str)
def test_things_that_are_not_numbers(tau):
    with pytest.raises(TypeError, match="tau"):
        modular_parametrization(E, tau, 50)


@pytest.mark.parametrize(
    ("prec", "error"), [(0, ValueError), (1.5, TypeError), (10**9, LimitError)]
)
def test_bad_precision(prec, error):
    with pytest.raises(error, match="prec"):
        modular_parametrization(E, TAU, prec)


@pytest.mark.parametrize("tau", [1e-13j, 1e-300j, I / 10**1000], ids=["small", "tiny", "exact"])
def test_too_many_terms(tau):
    with pytest.raises(LimitError, match="limit"):
        modular_parametrization(E, tau, 100)
