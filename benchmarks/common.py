"""What the benchmarks share: the paper's curves, a clock, and the unit U."""

import multiprocessing
import resource
import time

import sage_heegner  # noqa: F401  (loads Sage)

# isort: split
from sage.libs.pari import pari
from sage.schemes.elliptic_curves.constructor import EllipticCurve  # noqa: F401

LARGE = [0, 1, 1, -4912150272, -132513750628709]
RECORD = [0, 0, 1, -5115523309, -140826120488927]

# With their heights: the paper's record, and four curves that hdeping/ellheegner4d lists.
RECORDS = [
    (RECORD, 12557.68933),
    ([0, 0, 1, -189754777676097, -1006090834861518838855], 12136.70185),
    ([0, -1, 1, -16278257858, -799386944721257], 13273.03195),
    ([0, 1, 1, -3179095496208, -2181743472178643881], 27444.31742),
    ([0, -1, 1, -636884234186034, -6186412091784687672887], 47349.96696),
]


def timed(function, *arguments, **options):
    """Return the result of a call and its wall time."""
    start = time.perf_counter()
    result = function(*arguments, **options)
    return result, time.perf_counter() - start


def fresh(function, *arguments):
    """Return the result of a call in a new process, and that process's peak memory in MiB."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_with_memory, (function, arguments))


def _with_memory(function, arguments):
    return function(*arguments), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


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
