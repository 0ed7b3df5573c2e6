"""L'(E, 1) and L(E_D, 1) beside PARI's ellL1, which runs on one core.

python benchmarks/lseries.py [--long]

Every time includes the a_n. With --long, sizes that PARI cannot reach follow.
"""

import sys

from common import LARGE, RECORD, RECORDS, timed
from sage.libs.pari import pari

from sage_heegner.curves import Curve
from sage_heegner.numerics import real_ball
from sage_heegner.runs import Runner
from sage_heegner.summation.derivative import derivative_seconds, l_derivative
from sage_heegner.summation.lvalues import twisted_seconds, twisted_value

BESIDE_PARI = [(LARGE, 64), (LARGE, 1100), (LARGE, 2500), (RECORD, 64), (RECORD, 500)]
LONG = [(LARGE, 4900), (RECORD, 4200), (RECORD, 9800), (RECORDS[4][0], 15800)]
TWISTS = [(LARGE, -23), (LARGE, -795)]
TWIST_BITS = 20

HEADING = "conductor {:>6}  one thread  every core    estimate        PARI   ratio"


def both_ways(function, ainvs, *arguments):
    """Return the result, and the time on one thread and on every core, each on a new curve."""
    result, alone = timed(function, Curve(ainvs), *arguments, Runner(1))
    return result, [alone, timed(function, Curve(ainvs), *arguments, Runner())[1]]


def show(curve, size, seconds, pari_seconds=None):
    line = f"{curve.conductor:9} {size:6}" + "".join(f"{s:10.4f} s" for s in seconds)
    if pari_seconds:
        line += f"{pari_seconds:10.4f} s{pari_seconds / seconds[1]:8.0f}"
    print(line, flush=True)


def derivative(ainvs, prec, *, compare):
    curve, pari_seconds = Curve(ainvs), None
    value, seconds = both_ways(l_derivative, ainvs, prec)
    if compare:
        expected, pari_seconds = timed(curve.ell.ellL1, 1, precision=prec)
        if not value.overlaps(real_ball(expected, prec - 16)):
            sys.exit(f"PARI disagrees on {curve}")
    show(curve, prec, [*seconds, derivative_seconds(curve, prec)], pari_seconds)


def twist(ainvs, D):
    curve, error = Curve(ainvs), 2.0**-TWIST_BITS
    value, seconds = both_ways(twisted_value, ainvs, D, error)
    # ellL1 is called through GP, since cypari2 rounds a precision up to a whole word.
    by_pari = pari(f"ell -> localbitprec({TWIST_BITS}); ellL1(ell)")
    expected, pari_seconds = timed(by_pari, pari.ellinit(curve.ell.elltwist(D)))
    if abs(value - float(expected)) > 1000 * error:
        sys.exit(f"PARI disagrees on the twist of {curve} by {D}")
    show(curve, D, [*seconds, twisted_seconds(curve, D, error)], pari_seconds)


def main():
    pari.allocatemem(2**28, 2**32, silent=True)
    l_derivative(Curve([0, 0, 1, -1, 0]), 64, Runner())
    print(f"Every core is {Runner().threads} threads.\n\nL'(E, 1)\n" + HEADING.format("bits"))
    for ainvs, prec in BESIDE_PARI:
        derivative(ainvs, prec, compare=True)
    for ainvs, prec in LONG if "--long" in sys.argv[1:] else []:
        derivative(ainvs, prec, compare=False)
    print(f"\nL(E_D, 1) to {TWIST_BITS} bits\n" + HEADING.format("D"))
    for ainvs, D in TWISTS:
        twist(ainvs, D)


if __name__ == "__main__":
    main()
