r"""
What one call has learnt about its curve: the isogeny class, the height, the descents.

Each fact is computed when it is first needed and then kept, so that the planner can ask what is
left to pay for, and a method that fails leaves its work to the next.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

from cypari2.gen import Gen
from cypari2.handle_error import PariError
from sage.rings.real_arb import RealBall

from ..curves import Curve
from ..curves.isogenies import carry, isogeny_class
from ..curves.saturation import normalised, saturated
from ..descent.selmer import Descent, descent_seconds
from ..recovery.arcs import Cover
from ..recovery.heights import bsd_height, derivative_prec
from ..runs import Runner
from ..summation.derivative import derivative_seconds

logger = logging.getLogger(__name__)
Answer = TypeVar("Answer")

ROUGH_PREC = 10
"""The bits of `L'(E, 1)` that a plan needs."""

LEAST_HEIGHT = 1e-3
"""Far below the least canonical height known over `\\QQ`, which is 0.0089."""

NEGLIGIBLE_SECONDS = 0.01
RIVAL_HEIGHT = 8
"""A curve whose `h\\,\\#\\mathrm{Sha}` is larger by more than this is not worth a descent."""


class Problem:
    r"""
    The search for a generator of ``curve``, with the user's ``cover`` of it if there is one.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.runs import Runner
        sage: from sage_heegner.solve.problem import Problem
        sage: problem = Problem(Curve([0, 0, 0, -1063^2, 0]), Runner())
        sage: [int(problem.height(target)) for target in problem.targets]
        [119, 119, 119, 239]
    """

    def __init__(self, curve: Curve, runner: Runner, cover: Cover | None = None) -> None:
        self.curve, self.runner, self.cover = curve, runner, cover
        self._height: RealBall | None = None
        self._height_prec = -math.inf
        self._descents: dict[Curve, Descent | None] = {}

    @cached_property
    def _degrees(self) -> dict[Curve, int]:
        return isogeny_class(self.curve) if self.cover is None else {self.curve: 1}

    @cached_property
    def targets(self) -> list[Curve]:
        r"""The curves that may be worked on, by increasing `h(G)\,\#\mathrm{Sha}`."""
        return sorted(self._degrees, key=self._ratio)

    def _ratio(self, target: Curve) -> Fraction:
        """Return the quotient of h(G) #Sha on the target by that on the user's curve."""
        return Fraction(self.curve.bsd_factor / target.bsd_factor).limit_denominator(10**5)

    @property
    def best_target(self) -> Curve:
        """The curve whose generator is expected to be smallest, from the descents done so far."""
        return min(self.targets, key=lambda t: self._ratio(t) / self.sha_root(t) ** 2)

    @property
    def knows_height(self) -> bool:
        r"""Whether `L'(E, 1)` has been found to be non-zero."""
        return self._height is not None

    def height_seconds(self, prec: int | None = None) -> float:
        r"""
        Return the time left to pay for the height, roughly or to ``prec`` bits after the point.

        EXAMPLES::

            sage: from sage_heegner.solve.problem import Curve, Problem, Runner
            sage: problem = Problem(Curve([0, 0, 1, -1, 0]), Runner())
            sage: problem.height_seconds() > 0
            True
            sage: _ = problem.height(problem.curve); problem.height_seconds()
            0.0
        """
        if self.knows_height and (prec is None or prec <= self._height_prec):
            return 0.0
        bits = ROUGH_PREC if prec is None else derivative_prec(self.curve, prec)
        return derivative_seconds(self.curve, bits) / self.runner.cores

    def height(self, target: Curve) -> float:
        r"""
        Return `h(G)\,\#\mathrm{Sha}` on ``target`` to a few digits, if the analytic rank is 1.

        EXAMPLES::

            sage: from sage_heegner.solve.problem import Curve, Problem, Runner
            sage: problem = Problem(Curve([0, 0, 1, -7, 6]), Runner())
            sage: problem.height(problem.curve)
            Traceback (most recent call last):
            ...
            ValueError: L'(E, 1) vanishes, so the curve has analytic rank 3 or more, and not 1
        """
        bits = 3 * ROUGH_PREC if self.height_seconds() < NEGLIGIBLE_SECONDS else ROUGH_PREC
        while self._height is None:
            prec = bits + math.ceil(math.log2(self.curve.bsd_factor))
            height = bsd_height(self.curve, prec, self.runner)
            if height.accuracy() >= ROUGH_PREC - 3:
                self._height, self._height_prec = height, prec
            elif float(abs(height).upper()) < LEAST_HEIGHT:
                raise ValueError(
                    "L'(E, 1) vanishes, so the curve has analytic rank 3 or more, and not 1"
                )
            bits += ROUGH_PREC
        return float(self._height.mid()) * float(self._ratio(target))

    def precise_height(self, target: Curve, prec: int) -> RealBall:
        r"""
        Return `h(G)\,\#\mathrm{Sha}` on ``target`` to ``prec`` bits after the point.

        EXAMPLES::

            sage: from sage_heegner.solve.problem import Curve, Problem, Runner
            sage: problem = Problem(Curve([0, 0, 1, -1, 0]), Runner())
            sage: problem.precise_height(problem.curve, 70)
            [0.05111140823996884023...]
        """
        ratio = self._ratio(target)
        prec += max(0, math.ceil(math.log2(ratio)))
        if self._height is None or prec > self._height_prec:
            self._height, self._height_prec = bsd_height(self.curve, prec, self.runner), prec
        return self._height * ratio.numerator / ratio.denominator

    def require_rank_one(self) -> None:
        r"""
        Show that the rank is at most 1, by `L'(E, 1)` or, where that is slow, by descent.

        EXAMPLES::

            sage: from sage_heegner.solve.problem import Curve, Problem, Runner
            sage: problem = Problem(Curve([0, 0, 1, -40000, 0]), Runner())
            sage: problem.require_rank_one()
            Traceback (most recent call last):
            ...
            ValueError: the curve has rank at least 3, and not 1
        """
        target = self.curve
        if self.height_seconds() > 5 * descent_seconds(target):
            target = self.best_target
            if self._ask(target, lambda descent: descent.rank_bound <= 1, False):
                return
            rank = self._ask(target, lambda _: len(target.ell.ellrank(precision=256)[3]), 0)
            if rank > 1:
                raise ValueError(f"the curve has rank at least {rank}, and not 1")
        self.height(target)

    def _ask(self, target: Curve, question: Callable[[Descent], Answer], default: Answer) -> Answer:
        """Put a question to the descent. If that fails, the methods without a cover remain."""
        if target not in self._descents:
            self.runner.note(f"descent on {list(target.ainvs)}")
            self._descents[target] = Descent(target)
        try:
            return question(descent) if (descent := self._descents[target]) else default
        except (ArithmeticError, PariError) as error:
            logger.warning("the descent on %s failed: %s", list(target.ainvs), error)
            self._descents[target] = None
            return default

    def descend(self, target: Curve) -> int:
        r"""
        Run the descent on ``target``, and return what it shows of `\sqrt{\#\mathrm{Sha}}`.

        EXAMPLES::

            sage: from sage_heegner.solve.problem import Curve, Problem, Runner
            sage: problem = Problem(Curve([0, 0, 1, -1, 0]), Runner())
            sage: problem.descend(problem.curve)
            1
        """
        return self._ask(target, lambda descent: descent.sha_root, 1)

    def descent_seconds(self, target: Curve) -> float:
        r"""
        Return the time left to pay for covers of ``target``.

        EXAMPLES::

            sage: from sage_heegner.solve.problem import Curve, Problem, Runner
            sage: problem = Problem(Curve([0, 0, 1, -1, 0]), Runner())
            sage: _ = problem.descend(problem.curve); problem.descent_seconds(problem.curve)
            0.0
        """
        return 0.0 if self.cover or target in self._descents else descent_seconds(target)

    def sha_root(self, target: Curve) -> int:
        r"""
        Return the part of `\sqrt{\#\mathrm{Sha}}` that a descent has shown so far.

        EXAMPLES::

            sage: from sage_heegner.solve.problem import Curve, Problem, Runner
            sage: problem = Problem(Curve([0, -1, 0, 265528720, -11054800638528]), Runner())
            sage: _ = problem.descend(problem.curve); problem.sha_root(problem.curve)
            2
        """
        return self.descend(target) if target in self._descents else 1

    def look_for_sha(self, seconds: float) -> bool:
        r"""
        Run the descents that fit into ``seconds``, and return whether there were any.

        Sha can hide a small generator on a curve that BSD makes look tall.

        EXAMPLES::

            sage: from sage_heegner.solve.problem import Curve, Problem, Runner
            sage: problem = Problem(Curve([0, 0, 1, -1, 0]), Runner())
            sage: problem.look_for_sha(60), problem.look_for_sha(60)
            (True, False)
        """
        known, first = len(self._descents), self.targets[0]
        for target in self.targets:
            quotient = self._ratio(target) / self._ratio(first)
            # Only an isogeny of even degree changes the part of Sha that a descent sees.
            rival = target is first or (first.torsion_order % 2 == 0 and quotient <= RIVAL_HEIGHT)
            if rival and 0 < (cost := self.descent_seconds(target)) <= seconds:
                self.descend(target)
                seconds -= cost
        return len(self._descents) > known

    def covers(self, target: Curve, degree: int) -> list[Cover]:
        r"""
        Return the covers of ``degree`` 2 or 4 of which one holds a generator; none for 1.

        EXAMPLES::

            sage: from sage_heegner.solve.problem import Curve, Problem, Runner
            sage: problem = Problem(Curve([0, 0, 1, -1, 0]), Runner())
            sage: [len(problem.covers(problem.curve, degree)) for degree in (1, 2, 4)]
            [0, 1, 1]
        """
        if degree == 1:
            return []
        if self.cover and self.cover.degree == degree:
            return [self.cover]
        none: list[Cover] = []
        return self._ask(
            target, lambda d: list(d.two_covers() if degree == 2 else d.four_covers()), none
        )

    def generator(self, target: Curve, P: Gen) -> Gen:
        r"""
        Return the normalised generator of the user's curve, from a point of infinite order.

        EXAMPLES::

            sage: from sage_heegner.solve.problem import Curve, Problem, Runner
            sage: problem = Problem(Curve([0, 0, 1, -1, 0]), Runner())
            sage: problem.generator(problem.curve, pari([2, -3]))
            [0, 0]
        """
        self.runner.note("saturation")
        G = saturated(target, P)
        if target is not self.curve:
            degree = self._degrees[target]
            G = saturated(self.curve, carry(G, target, self.curve, degree), degree)
        return normalised(self.curve, G)
