"""Mock Heegner points, and a user's own points and weights."""

import pytest
from sage.libs.pari import pari
from sage.schemes.elliptic_curves.constructor import EllipticCurve

from sage_heegner import TwistFamily

CONGRUENT, MACLEOD = [0, 0, 0, -1, 0], [0, 1, 0, 1, 1]


@pytest.mark.parametrize(
    ("base", "d", "auxiliary", "conductors"),
    [
        (CONGRUENT, -127, 1, (1, 1)),
        (CONGRUENT, -157, 1, (4, 4)),
        (CONGRUENT, -134, 1, (4, 4)),
        (MACLEOD, 103, -4, (2, 4)),
    ],
)
def test_the_classical_mock_points_give_the_generator(base, d, auxiliary, conductors):
    family = TwistFamily(EllipticCurve(base))
    points = family.mock_heegner_points(d, auxiliary=auxiliary)
    assert points.conductors == conductors
    assert family.mock_heegner_points(d, conductors=conductors[::-1]).auxiliary == auxiliary
    assert len(list(points)) == pari.quadclassunit(points.orbit.D)[0]
    assert family.point(d, points=points) == family.point(d)


def heegner_points(N, D, d1):
    """Return a form for each class, by brute force, with its genus character."""
    beta = next(b for b in range(2 * N) if (b * b - D) % (4 * N) == 0)
    classes = {}
    for m in (m for m in range(1, 200) if pari.gcd(m, D) == 1):
        for B in range(beta, 2 * N * m, 2 * N):
            if (B * B - D) % (4 * N * m) == 0:
                form = (N * m, B, (B * B - D) // (4 * N * m))
                classes.setdefault(
                    str(pari.Qfb(*form).qfbred()), (form, int(pari.kronecker(d1, m)))
                )
    return list(classes.values())


def test_points_of_another_auxiliary_discriminant():
    family = TwistFamily(EllipticCurve([0, -1, 1, -10, -20]))
    points = heegner_points(11, 61 * -15, -15)
    assert family.construction(61).auxiliary != -15
    assert family.point(61, points=points) == family.point(61)
    thrice = [(form, 3 * weight) for form, weight in points]
    assert family.index(61, thrice) == 3 * family.index(61, points) > 0


def test_a_torsion_sum_is_not_blamed_on_the_rank():
    family = TwistFamily(EllipticCurve([0, 1, 1, -2, 0]))
    for points in ([], heegner_points(389, -7, 1)):
        with pytest.raises(ValueError, match="is torsion, although") as error:
            family.point(-7, points=points)
        assert "rank" not in str(error.value)
    with pytest.raises(ValueError, match="torsion sum, although"):
        family.mock_heegner_points(-7, auxiliary=1, conductors=(1, 1))


def test_bad_points():
    family = TwistFamily(EllipticCurve(CONGRUENT))
    with pytest.raises(ValueError, match="no multiple"):
        family.point(-127, points=heegner_points(32, -127, 1)[:1])
    with pytest.raises(ValueError, match="positive definite"):
        family.index(-7, [((32, 12, 1), 1)])
    for points in (5, [(32, 11, 1)], [((32, 11), 1)], [((32, 11, 1), 0.5)]):
        with pytest.raises(TypeError, match="form"):
            family.index(-7, points)
    with pytest.raises(ValueError, match="other sign"):
        family.mock_heegner_points(-7, auxiliary=-4)
    with pytest.raises(ValueError, match="rank"):
        family.mock_heegner_points(1254)
