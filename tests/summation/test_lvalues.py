"""Central values of twists, against PARI."""

import random

import pytest
from sage.libs.pari import pari

from sage_heegner.curves import Curve
from sage_heegner.limits import LimitError
from sage_heegner.runs import Runner
from sage_heegner.summation import lvalues, lvalues_floats
from sage_heegner.summation.lvalues import twisted_value

CURVES = {
    11: [0, -1, 1, -10, -20],
    27: [0, 0, 1, 0, 0],
    32: [0, 0, 0, -1, 0],
    37: [0, 0, 1, -1, 0],
    99: [1, -1, 1, -2, 0],
    128: [0, 1, 0, 1, 1],
    176: [0, 1, 0, -5, -13],
    210: [1, 0, 0, -1070, 7812],
    389: [0, 1, 1, -2, 0],
}
DISCRIMINANTS = [D for D in range(-60, 61) if D and pari.isfundamental(D)]


def by_pari(curve, D):
    twist = Curve(curve.ell.elltwist(D)[:5])
    return float(twist.ell.ellL1(0, precision=64)) if twist.root_number > 0 else 0.0


@pytest.mark.parametrize("N", CURVES)
def test_every_small_twist(N):
    curve, runner = Curve(CURVES[N]), Runner(1)
    assert curve.conductor == N
    for D in DISCRIMINANTS:
        expected = by_pari(curve, D)
        for error in 1e-2, 1e-5, 1e-11:
            value = twisted_value(curve, D, error, runner)
            assert abs(value - expected) < error, (D, error)


def test_odd_sign_is_exactly_zero():
    curve = Curve(CURVES[210])
    for D in DISCRIMINANTS:
        odd = Curve(curve.ell.elltwist(D)[:5]).root_number < 0
        assert (twisted_value(curve, D, 1e-4, Runner(1)) == 0) == odd


def test_larger_discriminants():
    curve, generator = Curve([1, -1, 0, -751055859, -7922219731979]), random.Random(1)
    fundamental = [D for D in range(-1000, 1000) if D and pari.isfundamental(D)]
    for D in [-932, *generator.sample(fundamental, 3)]:
        expected = twisted_value(Curve(curve.ell.elltwist(D)[:5]), 1, 1e-7, Runner(1))
        assert abs(twisted_value(curve, D, 1e-4, Runner(2)) - expected) < 1e-4


def test_discriminant_past_the_character_table(monkeypatch):
    curve = Curve(CURVES[37])
    monkeypatch.setattr(lvalues, "MAX_MODULUS", 10)
    assert abs(twisted_value(curve, -47, 1e-9, Runner(1)) - by_pari(curve, -47)) < 1e-9


@pytest.mark.parametrize("D", [-47, -1003, -404])
def test_streamed_sum_equals_the_table(monkeypatch, D):
    expected = twisted_value(Curve(CURVES[37]), D, 1e-9, Runner(1))
    monkeypatch.setattr(lvalues_floats, "WHOLE_TABLE", 0)
    monkeypatch.setattr(lvalues_floats, "table_bound", lambda count: 150)
    assert expected
    assert abs(twisted_value(Curve(CURVES[37]), D, 1e-9, Runner(2)) - expected) < 1e-12


@pytest.mark.parametrize(
    ("D", "error", "kind", "words"),
    [
        (0, 1e-3, ValueError, "fundamental"),
        (-12, 1e-3, ValueError, "fundamental"),
        (-7, 0.0, ValueError, "positive"),
        (-7, float("nan"), ValueError, "positive"),
        (-(10**30) - 3, 1e-3, LimitError, "limit"),
    ],
)
def test_bad_input(D, error, kind, words):
    with pytest.raises(kind, match=words):
        twisted_value(Curve(CURVES[37]), D, error, Runner(1))
