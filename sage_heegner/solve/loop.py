r"""
Steps 2 and 3 of Algorithm 3.3: sum, recover, and on failure try the next cheapest thing.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator

from cypari2.gen import Gen
from sage.rings.complex_arb import ComplexBall

from ..curves import Curve
from ..recovery.candidates import candidates, coarsened
from ..recovery.methods import methods
from ..runs import Runner
from .attempts import Attempt, Source, fallbacks, first_attempt, seconds
from .problem import Problem

logger = logging.getLogger(__name__)

FIRST_HEIGHT, HEIGHT_STEP = 100.0, 1.6
"""The guesses for the height where `L'(E, 1)` is too long to give it."""

REPEAT_CHANCE = 0.3
"""Each failure of a method on a curve multiplies its chance there by this."""


def find_generator(curve: Curve, source: Source, runner: Runner) -> Gen:
    r"""
    Return the normalised generator of ``curve``, from a sum that is not torsion.

    EXAMPLES::

        sage: from sage_heegner.selection.sums import Curve, HeegnerSource, Runner, Term
        sage: from sage_heegner.solve import find_generator
        sage: curve = Curve([0, 0, 1, -1, 0])
        sage: source = HeegnerSource(curve, -7, [Term(37, 17, -7, 1)], curve, 1)
        sage: find_generator(curve, source, Runner())
        [0, 0]
    """
    problem = Problem(curve, runner)
    return problem.generator(*solve(problem, source))


def solve(
    problem: Problem,
    source: Source,
    algorithm: str | None = None,
    first: Attempt | None = None,
    announce: Callable[[Attempt], None] | None = None,
) -> tuple[Curve, Gen]:
    r"""
    Return a curve of the class and a point of infinite order on it.

    INPUT:

    - ``algorithm`` -- the only kind of recovery to use, or ``None`` for any
    - ``first`` -- the attempt to begin with (default: the cheapest)
    - ``announce`` -- called with each attempt before it is made

    EXAMPLES::

        sage: from sage_heegner.selection.sums import Curve, HeegnerSource, Runner, Term
        sage: from sage_heegner.solve.loop import Problem, solve
        sage: curve = Curve([0, 0, 1, -1, 0])
        sage: source = HeegnerSource(curve, -7, [Term(37, 17, -7, 1)], curve, 1)
        sage: solve(Problem(curve, Runner()), source, "lattice")[1][0]
        0
    """
    state = _State(problem, source)
    for attempt in state.attempts(algorithm, first):
        if announce:
            announce(attempt)
        if (P := state.run(attempt)) is not None:
            return attempt.target, P
        logger.info("no point from %s", attempt)
    hint = "; the cover may not hold the generator" if problem.cover else ""
    raise ArithmeticError(
        f"{algorithm or 'every method'} found no point with the precision raised to "
        f"{state.prec} bits, which is the cap{hint}"
    )


class _State:
    """The best sum so far, and the attempts that have failed on it or on an earlier one."""

    def __init__(self, problem: Problem, source: Source) -> None:
        self.problem, self.source = problem, source
        self.z: ComplexBall = None
        self.prec = 0
        self.failed: list[tuple[Attempt, int]] = []

    def run(self, attempt: Attempt) -> Gen | None:
        problem, target, method = self.problem, attempt.target, attempt.method
        covers = problem.covers(target, method.cover_degree)
        height = None
        if covers or method.cover_degree == 1:
            if attempt.prec > self.prec:
                self.z, self.prec = self.source.evaluate(attempt.prec, problem.runner), attempt.prec
            if attempt.height_prec:
                height = problem.precise_height(target, attempt.height_prec) / attempt.sha**2
            problem.runner.note(f"recovery by {method.algorithm}")
            for l in self.source.multiples(target):
                zdots = candidates(target, self.z, l * attempt.sha, self.source.exponent)
                for batch in [*coarsened(zdots), zdots] if covers else [zdots]:
                    if (P := method.recover(target, batch, covers, height)) is not None:
                        return P
        self.failed.append((attempt, max(self.prec, attempt.prec)))
        return None

    def attempts(self, algorithm: str | None, first: Attempt | None) -> Iterator[Attempt]:
        if first is None:
            yield from self._without_height()
            first = first_attempt(self.problem, self.source, algorithm)
        yield first
        if algorithm is None and self.problem.cover:
            # The user's cover may hold no generator, and the descent's covers do.
            self.problem.cover, self.failed = None, []
        while pool := [
            (self._seconds(attempt) / odds, attempt)
            for attempt, chance in fallbacks(self.problem, algorithm)
            if (odds := chance * self._odds(attempt))
        ]:
            yield min(pool, key=lambda entry: entry[0])[1]

    def _without_height(self) -> Iterator[Attempt]:
        """Raise the precision in steps, until a step would take as long as the height."""
        problem, height = self.problem, FIRST_HEIGHT
        method = methods("four_descent")[0]
        while not problem.knows_height:
            target = problem.best_target
            if not self.source.multiples(target):
                return
            attempt = Attempt.of(target, method, 1, height)
            if problem.height_seconds() < 2 * self._seconds(attempt):
                return
            sha = problem.descend(target)
            yield Attempt.of(target, method, sha, height * sha**2)
            height *= HEIGHT_STEP

    def _seconds(self, attempt: Attempt) -> float:
        return seconds(self.problem, self.source, attempt, self.prec)

    def _odds(self, attempt: Attempt) -> float:
        """Return the factor by which the failures so far lower the chance of an attempt."""
        odds = 1.0 if self.source.multiples(attempt.target) else 0.0
        for old, prec in self.failed:
            if old.target is attempt.target and old.method == attempt.method:
                same = old.sha == attempt.sha and prec >= attempt.prec
                odds *= 0.0 if same and old.height_prec >= attempt.height_prec else REPEAT_CHANCE
        return odds
