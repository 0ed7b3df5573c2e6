r"""
Weighted sums of the modular parametrisation `\phi(\tau) = \sum (a_n / n) q^n` at CM points.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from sage.rings.complex_arb import ComplexBall, ComplexBallField

from ..curves import Curve
from ..runs import Runner
from .coefficients import coefficients
from .traces import trace_seconds


@dataclass(frozen=True)
class Term:
    r"""``weight`` times `\phi(\tau)` at `\tau = (-B + \sqrt D) / 2A`, or its real part only."""

    A: int
    B: int
    D: int
    weight: int
    real_part: bool = False


def term_count(imaginary_part: float, prec: int) -> int:
    r"""Return how many terms leave a tail of at most `2^{-prec}`."""
    rate = 2 * math.pi * imaginary_part
    return max(1, math.ceil(((prec + 1) * math.log(2) - math.log(-math.expm1(-rate))) / rate))


def sum_seconds(curve: Curve, terms: Sequence[Term], prec: int) -> float:
    r"""Estimate the time of :func:`weighted_sum` on one core."""
    counts = [term_count(math.sqrt(-t.D) / (2 * t.A), prec) for t in terms]
    longest = max(counts, default=0)
    series = sum(counts) * (1.5e-9 + 4e-12 * prec) + 3e-9 * longest
    return 1e-4 + 2e-5 * len(terms) + series + trace_seconds(curve, 0, longest)


def weighted_sum(curve: Curve, terms: Sequence[Term], prec: int, runner: Runner) -> ComplexBall:
    r"""Return the sum of ``terms``, with an absolute error of at most `2^{-prec}`."""
    field = ComplexBallField(prec + 128)
    bits = prec + 2 + sum(abs(int(t.weight)) for t in terms).bit_length()
    total = field.zero()
    for t in terms:
        count = term_count(math.sqrt(-t.D) / (2 * t.A), bits)
        a, step = coefficients(curve, count, runner), math.isqrt(count)
        w = (field(t.D).sqrt() - t.B) / t.A * field.pi() * field.gen(0)
        powers = [(j * w).exp() for j in range(step)]
        value = field.zero()
        for lo in range(1, count + 1, step):
            pairs = zip(range(lo, count + 1), powers, strict=False)
            value += (lo * w).exp() * sum(x * a[n] / n for n, x in pairs)
        value = value.add_error(field.base().one() >> bits)
        total += t.weight * (value.real() if t.real_part else value)
    return total
