"""The test for torsion, against known lists, PARI's L-series and a plain sum."""

import itertools
import threading

import pytest
from sage.libs.pari import pari
from sage.schemes.elliptic_curves.constructor import EllipticCurve

from sage_heegner import TwistFamily
from sage_heegner.curves import Curve
from sage_heegner.runs import Runner
from sage_heegner.summation import orbit
from sage_heegner.summation.series import weighted_sum
from sage_heegner.twists import nontorsion
from sage_heegner.twists.base import Base
from sage_heegner.twists.twisting import twist


@pytest.fixture
def congruent():
    return TwistFamily(EllipticCurve([-1, 0]))


def test_the_congruent_numbers_below_6000(congruent):
    numbers = [n for n in range(1, 6000) if pari.issquarefree(n)]
    answers = dict(congruent.scan(numbers))
    assert list(answers) == [n for n in numbers if n % 8 in (5, 6, 7)]
    assert [n for n in answers if not answers[n]] == [1254, 2605, 2774, 3502, 4199, 4669, 4895]


@pytest.mark.parametrize(
    "ainvs",
    [[0, 0, 1, -7, 6], [0, 1, 1, -2, 0], [1, 0, 1, 1, 2], [0, 0, 0, 0, 1], [0, 0, 1, -13, 18]],
)
def test_scan_agrees_with_the_derivative(ainvs):
    ds = [d for d in range(-15, 16) if d]
    twists = {d: twist(Curve(ainvs), d).ell for d in ds}
    expected = [(d, abs(E.ellL1(1)) > 1e-6) for d, E in twists.items() if E.ellrootno() < 0]
    assert list(TwistFamily(EllipticCurve(ainvs)).scan(ds)) == expected


@pytest.mark.parametrize(
    ("ainvs", "d"), [([-1, 0], 20023), ([0, 1], -1739), ([1, 0, 1, -1, -2], 2957)]
)
def test_the_error_bound_holds_up_to_cusps(ainvs, d):
    construction, runner = TwistFamily(EllipticCurve(ainvs)).construction(d), Runner(1)
    base, real = construction.base, construction.d > 0
    [estimate] = orbit.estimates(list(base.modular.requests(construction.orbit, runner)))
    [points] = base.modular.points(construction.orbit._replace(paired=False))
    terms = orbit.merged_terms(construction.discriminant, points, real)
    difference = complex(weighted_sum(base.curve, terms, 50, runner)) - estimate.value
    offset = (difference.real if real else difference.imag) / base.rough_steps[real]
    assert abs(offset - round(offset)) * base.rough_steps[real] < estimate.error < 1e-5


@pytest.mark.parametrize(
    "ainvs",
    [
        [1, 1, 1, -10, -10],
        [0, 0, 1, 0, -7],
        [0, -1, 1, -10, -20],
        [1, -1, 0, -2, -1],
        [1, 1, 1, -8, 6],
    ],
)
def test_the_torsion_bound_covers_the_isogenies(ainvs):
    curve = Curve(ainvs)
    degrees = [int(n) for column in curve.ell.ellisomat(0, 1)[1] for n in column]
    assert max(degrees) > 1
    assert all(Base(curve).torsion_bound % (n * n) == 0 for n in degrees)


def test_precision_is_raised_when_doubles_cannot_decide(congruent, monkeypatch):
    monkeypatch.setattr(nontorsion, "_excludes_torsion", lambda *_: False)
    assert list(congruent.scan([157, 1254, 20023])) == [(157, True), (1254, False), (20023, True)]


def test_a_short_table_is_extended():
    construction = TwistFamily(EllipticCurve([0, 0, 1, -1, 0])).construction(1693)
    base, runner = construction.base, Runner(1)
    base.modular.extend(5, runner)
    assert nontorsion.is_visibly_nontorsion(base, construction.orbit, True, runner)


def test_large_twists_are_cut_into_pieces(congruent):
    ds = [5, 10**9 + 7, 1254]
    assert list(congruent.scan(ds, threads=2)) == [(5, True), (10**9 + 7, True), (1254, False)]
    assert congruent.is_nontorsion(10**9 + 7, threads=1)


def test_scan_streams_and_leaves_nothing_behind(congruent):
    threads, seed, numbers = threading.active_count(), pari.getrand(), itertools.count(1)
    answers = congruent.scan(numbers, threads=2)
    assert [d for d, _ in itertools.islice(answers, 4)] == [5, 6, 7, 13]
    assert next(numbers) < 100
    assert len(list(itertools.islice(answers, 800))) == 800
    answers.close()
    assert threading.active_count() == threads
    assert pari.getrand() == seed


def test_scan_answers_up_to_a_bad_entry(congruent):
    answers = congruent.scan([5, 6, 0, 7])
    assert [next(answers), next(answers)] == [(5, True), (6, True)]
    with pytest.raises(ValueError, match="not be 0"):
        next(answers)
    with pytest.raises(TypeError, match="iterable"):
        congruent.scan(5)


def test_progress_is_shown_on_request(congruent, capsys):
    list(congruent.scan(range(1, 30)))
    assert capsys.readouterr() == ("", "")
    list(congruent.scan(range(1, 30), verbose=True))
    assert "100%" in capsys.readouterr().err
    list(congruent.scan((n for n in range(1, 30)), verbose=True))
    assert "twists: 29" in capsys.readouterr().err


def test_even_sign(congruent):
    with pytest.raises(ValueError, match="rank"):
        congruent.is_nontorsion(34)
