"""What the benchmarks share: the paper's curves, a clock, and the unit U."""

import time

import sage_heegner  # noqa: F401  (loads Sage)

# isort: split
from sage.libs.pari import pari
from sage.schemes.elliptic_curves.constructor import EllipticCurve

__all__ = ["LARGE", "RECORD", "EllipticCurve", "ellheegner_seconds", "height_of", "timed", "unit"]

LARGE = [0, 1, 1, -4912150272, -132513750628709]
RECORD = [0, 0, 1, -5115523309, -140826120488927]


def timed(function, *arguments, **options):
    """Return the result of a call and its wall time."""
    start = time.perf_counter()
    result = function(*arguments, **options)
    return result, time.perf_counter() - start


def height_of(P):
    """Return the canonical height of a Sage point, by PARI."""
    return float(pari.ellinit(P.curve().ainvs()).ellheight(list(P.xy())))


def ellheegner_seconds(ainvs):
    """Time PARI's ellheegner, with a stack large enough not to slow it."""
    stack = pari.stacksize(), pari.stacksizemax()
    pari.allocatemem(10**9, 12 * 10**9, silent=True)
    try:
        return timed(pari.ellinit(ainvs).ellheegner)[1]
    finally:
        pari.allocatemem(*stack, silent=True)


def unit():
    """Return U: the seconds that ellheegner takes on the curve of height 3239."""
    return ellheegner_seconds(LARGE)
