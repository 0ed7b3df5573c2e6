"""Time the test for torsion on the congruent number curves: single primes, and a scan."""

from __future__ import annotations

import argparse
import math
from statistics import linear_regression, median

import sage_heegner  # isort: skip  (loads Sage)
from common import timed, unit
from sage.libs.pari import pari
from sage.schemes.elliptic_curves.constructor import EllipticCurve

PRIME_TARGET, SCAN_TARGET = 0.02, 3.0
PRIMES = 5


def family() -> sage_heegner.TwistFamily:
    return sage_heegner.TwistFamily(EllipticCurve([-1, 0]))


def prime_seconds(size: int) -> list[float]:
    """Time the first primes above ``size`` that are 5 or 7 modulo 8, after the set-up."""
    congruent = family()
    list(congruent.scan([5, 7]))
    primes = [int(p) for p in pari.primes([size, size + 2000]) if int(p) % 8 in (5, 7)]
    return [timed(congruent.is_nontorsion, p)[1] for p in primes[:PRIMES]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--unit", type=float, metavar="SECONDS", help="U, to skip measuring it")
    parser.add_argument("--bound", type=int, default=10**6, help="scan the n below this")
    parser.add_argument("--every", type=int, default=1, help="scan a sample, and scale its time")
    options = parser.parse_args()
    U = options.unit or unit()
    print(f"U = {U:.1f} s\n\nis_nontorsion, over {PRIMES} primes")

    medians = {}
    for k in range(6, 13):
        seconds = prime_seconds(10**k)
        medians[k] = median(seconds)
        target = f" (target {PRIME_TARGET} U)" if k == 10 else ""
        print(f"  near 10^{k:<2}  median {medians[k]:.4f} s, ", end="")
        print(f"slowest {max(seconds):.4f} s = {max(seconds) / U:.5f} U{target}")
    slope = linear_regression(list(medians), [math.log10(t) for t in medians.values()]).slope
    print(f"  the time grows as n^{slope:.2f}")

    numbers = [n for n in range(options.bound) if n % 8 > 4 and pari.issquarefree(n)]
    sample = numbers[:: options.every]
    answers, seconds = timed(lambda: list(family().scan(sample)))
    vanishing = sum(not nontorsion for _, nontorsion in answers)
    print(f"\nscan of {len(sample)} of the {len(numbers)} squarefree n < {options.bound} ", end="")
    print(f"that are 5, 6 or 7 mod 8: {vanishing} False, {seconds:.1f} s")
    total = seconds * len(numbers) / len(sample)
    print(f"  all of them: {total:.1f} s = {total / U:.2f} U (target {SCAN_TARGET} U below 10^6)")


if __name__ == "__main__":
    main()
