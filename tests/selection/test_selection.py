import itertools
import math

import pytest
from known import CURVES, SMALL
from sage.libs.pari import pari
from sage.schemes.elliptic_curves.constructor import EllipticCurve

from sage_heegner import (
    heegner_discriminants,
    heegner_forms,
    heegner_index,
    heegner_point,
    heegner_sum,
    plot_forms,
)
from sage_heegner.curves import Curve
from sage_heegner.selection.forms import plain_forms

# Prime, even, square and wild conductors, both signs of the discriminant, and torsion.
LOW_LEVEL = [
    [0, 0, 1, -1, 0],
    [0, 1, 1, 0, 0],
    [1, -1, 0, -1, 1],
    [1, 0, 0, -1, 0],
    [1, 0, 1, -2, 0],
    [0, 1, 1, -7, 5],
    [1, -1, 1, -2, 0],
    [1, 1, 0, -2, 0],
    [0, 1, 0, 0, 4],
    [1, -1, 1, 4, 6],
    [0, -1, 1, -7, 10],
    [0, 1, 0, 1, 1],
]


def is_torsion(curve, z):
    """Whether 12 z is a period."""
    real, imaginary = (complex(w) for w in curve.periods(53))
    y = 12 * z.imag / imaginary.imag
    x = (12 * z - y * imaginary).real / real.real
    return max(abs(x - round(x)), abs(y - round(y))) < 1e-6


@pytest.mark.parametrize("ainvs", [*LOW_LEVEL, SMALL, CURVES["wild"][0], CURVES["cm"][0]])
def test_discriminants_against_the_definition(ainvs):
    E = EllipticCurve(ainvs)
    N = E.conductor()
    naive = [
        -d for d in range(1, 5001) if pari.isfundamental(-d) and pari.Mod(-d, 4 * N).issquare()
    ]
    assert heegner_discriminants(E, 5000) == naive


@pytest.mark.parametrize("ainvs", LOW_LEVEL)
def test_the_sum_is_the_index_times_the_generator(ainvs):
    E, curve = EllipticCurve(ainvs), Curve(ainvs)
    logarithm = complex(curve.ell.ellpointtoz(list(heegner_point(E).xy())))
    for D in heegner_discriminants(E, 160):
        z, l = complex(heegner_sum(E, D, 50)), int(heegner_index(E, D))
        assert is_torsion(curve, z - l * logarithm) or is_torsion(curve, z + l * logarithm), D


@pytest.mark.parametrize("ainvs", LOW_LEVEL[2:9])
def test_delaunays_forms_against_one_form_for_each_class(ainvs):
    E, curve = EllipticCurve(ainvs), Curve(ainvs)
    N, a = curve.conductor, [0, *map(int, curve.ell.ellan(6000))]
    for D in map(int, heegner_discriminants(E, 90)):
        for beta in (b for b in range(-N, N) if (b * b - D) % (4 * N) == 0):
            plain = 0
            for A, B, _ in plain_forms(curve, D, beta):
                q = math.e ** (math.pi * (-math.sqrt(-D) - 1j * B) / A)
                powers = itertools.accumulate(itertools.repeat(q), complex.__mul__)
                plain += sum(a[n] / n * x for n, x in zip(range(1, len(a)), powers, strict=False))
            assert is_torsion(curve, plain - complex(heegner_sum(E, D, 50, beta=beta))), (D, beta)


def test_the_sum_has_the_precision_asked_for():
    z = heegner_sum(EllipticCurve(SMALL), -932, 300)
    assert z.accuracy() >= 295
    assert z.overlaps(heegner_sum(EllipticCurve(SMALL), -932, 400, threads=1))


@pytest.mark.parametrize("function", [heegner_forms, heegner_index])
@pytest.mark.parametrize(
    ("D", "error", "cause"),
    [
        (-8, ValueError, "not a square modulo"),
        (-28, ValueError, "fundamental"),
        (5, ValueError, "negative"),
        (0, ValueError, "negative"),
        (-7.5, TypeError, "integer"),
        (-(10**30) - 3, ValueError, "limit"),
    ],
)
def test_bad_discriminants(function, D, error, cause):
    with pytest.raises(error, match=cause):
        function(EllipticCurve(LOW_LEVEL[0]), D)


def test_even_sign_has_no_index():
    with pytest.raises(ValueError, match="rank"):
        heegner_index(EllipticCurve([0, -1, 1, 0, 0]), -7)


def test_the_plot_shows_that_the_points_rise():
    pytest.importorskip("matplotlib")
    before, after = plot_forms(EllipticCurve(SMALL), -932).axes[0].collections
    assert after.get_offsets()[:, 1].min() > 5 * before.get_offsets()[:, 1].min()
