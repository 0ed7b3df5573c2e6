r"""
The ways from a sum to a point, and what each would cost now.

A sum gives `z = l \sqrt{\#\mathrm{Sha}}\, G + T`. An attempt fixes the curve of the class, a guess
for `\sqrt{\#\mathrm{Sha}}`, a method of recovery and its precision. The odd part of the guess may
be too small at no harm, since odd multiples of `G` lie on the covers that hold `\pm G`.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from sage.rings.complex_arb import ComplexBall

from ..curves import Curve
from ..recovery.methods import Method, methods
from ..runs import Runner
from .problem import Problem

RAISES = ((1.0, 0, 1.0), (1.1, 32, 0.5), (1.4, 96, 0.1), (2.0, 256, 0.02))
"""The capped loop: a factor and a guard for the precision, and the chance that it is the cure."""

HIDDEN_SHA = ((1, 1.0), (2, 0.2), (4, 0.02), (8, 0.002))
"""A further factor of `\\sqrt{\\#\\mathrm{Sha}}`, and the chance that it is the cure."""

SHA_SHARE = 0.05
"""The share of a job that may go into descents which only look for Sha."""


class Estimate(Protocol):
    """What the choice of an attempt needs to know of a sum."""

    def multiples(self, target: Curve) -> Sequence[int]:
        """Return the candidates for `l` on a curve of the class, the likeliest first."""

    def seconds(self, prec: int) -> float:
        """Return the estimated time of the sum on one core."""


class Source(Estimate, Protocol):
    r"""
    A sum `z` that is an elliptic logarithm on every minimal model of an isogeny class.

    ``exponent`` times its torsion part `T` is rational.
    """

    @property
    def exponent(self) -> int: ...

    def evaluate(self, prec: int, runner: Runner) -> ComplexBall:
        """Return `z` with an error of about `2^{-prec}`."""


@dataclass(frozen=True)
class Attempt:
    r"""
    Recover the point `z / (l \cdot` ``sha`` `)` of ``target``, whose height is ``height``.
    """

    target: Curve
    method: Method
    sha: int
    height: float
    prec: int
    height_prec: int

    @classmethod
    def of(cls, target: Curve, method: Method, sha: int, bsd_height: float) -> Attempt:
        r"""
        Return the attempt with the precision that the method asks for.

        EXAMPLES::

            sage: from sage_heegner.solve.attempts import Attempt, Curve, methods
            sage: [method] = methods("continued_fraction")
            sage: attempt = Attempt.of(Curve([0, 0, 1, -1, 0]), method, 1, 100)
            sage: attempt.prec > 200 / log(2.0), attempt.height_prec
            (True, 0)
        """
        height = bsd_height / sha**2
        prec = target.absolute_prec(method.prec(target, height))
        return cls(target, method, sha, height, prec, method.height_prec(target, height))


def seconds(problem: Problem, source: Estimate, attempt: Attempt, summed: int = 0) -> float:
    r"""
    Return the time left to pay for ``attempt``, when `z` is known to ``summed`` bits.

    EXAMPLES::

        sage: from sage_heegner.planning.planner import Guess
        sage: from sage_heegner.solve.attempts import Curve, Problem, Runner, cheapest, seconds
        sage: problem, source = Problem(Curve([0, 0, 1, -1, 0]), Runner(1)), Guess(lambda prec: 60)
        sage: attempt = cheapest(problem, source, None)
        sage: [int(seconds(problem, source, attempt, summed)) for summed in (0, 999)]
        [60, 0]
    """
    target, method = attempt.target, attempt.method
    multiples = source.multiples(target)
    if not multiples:
        return math.inf
    total = method.seconds(target, attempt.height, multiples[0] * attempt.sha)
    if attempt.prec > summed:
        total += source.seconds(attempt.prec) / problem.runner.cores
    if attempt.height_prec:
        total += problem.height_seconds(attempt.height_prec)
    if method.cover_degree > 1:
        total += problem.descent_seconds(target)
    return total


def cheapest(problem: Problem, source: Estimate, algorithm: str | None) -> Attempt:
    r"""
    Return the cheapest attempt by what is known now.

    EXAMPLES::

        sage: from sage_heegner.planning.planner import Guess
        sage: from sage_heegner.solve.attempts import Curve, Problem, Runner, cheapest
        sage: problem = Problem(Curve([0, 1, 1, -4912150272, -132513750628709]), Runner())
        sage: cheapest(problem, Guess(lambda prec: prec), None).method.algorithm
        'height_lattice'
    """
    target = problem.best_target
    if not source.multiples(target):
        target = next(t for t in problem.targets if source.multiples(t))
    sha, height = problem.sha_root(target), problem.height(target)
    found = (Attempt.of(target, method, sha, height) for method in _methods(problem, algorithm))
    return min(found, key=lambda attempt: seconds(problem, source, attempt))


def first_attempt(problem: Problem, source: Estimate, algorithm: str | None) -> Attempt:
    r"""
    Return the cheapest attempt, after the descents that it needs or that may make it cheaper.

    EXAMPLES::

        sage: from sage_heegner.planning.planner import Guess
        sage: from sage_heegner.solve.attempts import Curve, Problem, Runner, first_attempt
        sage: problem = Problem(Curve([0, 0, 0, -1063^2, 0]), Runner())
        sage: first_attempt(problem, Guess(lambda prec: prec), "four_descent").height
        119.8199...
    """
    while True:
        attempt = cheapest(problem, source, algorithm)
        if attempt.method.cover_degree > 1 and problem.descent_seconds(attempt.target):
            problem.descend(attempt.target)
        elif not problem.look_for_sha(SHA_SHARE * seconds(problem, source, attempt)):
            return attempt


def fallbacks(problem: Problem, algorithm: str | None) -> Iterator[tuple[Attempt, float]]:
    r"""
    Yield every attempt that may follow a failure, with its chance of being the cure.

    EXAMPLES::

        sage: from sage_heegner.solve.attempts import Curve, Problem, Runner, fallbacks
        sage: len(list(fallbacks(Problem(Curve([0, 0, 1, -1, 0]), Runner()), "lattice")))
        4
    """
    for target in problem.targets[:2]:
        sha, height = problem.sha_root(target), problem.height(target)
        for method in _methods(problem, algorithm):
            # Without a cover every multiple of the generator can be recovered.
            guesses = [(sha * k, chance) for k, chance in HIDDEN_SHA]
            if method.cover_degree == 1:
                guesses = [(1, 1.0)]
            for guess, sha_chance in guesses:
                plain = Attempt.of(target, method, guess, height)
                for factor, guard, chance in RAISES:
                    prec = math.ceil(factor * plain.prec) + guard
                    height_prec = plain.height_prec * prec // plain.prec
                    yield replace(plain, prec=prec, height_prec=height_prec), chance * sha_chance


def _methods(problem: Problem, algorithm: str | None) -> list[Method]:
    """Return the algorithm's methods that use the user's cover, or all if it gave none."""
    found = methods(algorithm)
    return [m for m in found if not problem.cover or m.cover_degree == problem.cover.degree]
