r"""
Looking for the generator directly, with no series.

A point of height `h` has coordinates near `e^{h/8}` on a minimal, reduced 4-cover, and Elkies'
search reaches the bound `B` in about `B^{2/3}` steps. The conductor does not enter.
"""

from __future__ import annotations

import math

from cypari2.gen import Gen

from ..curves import Curve
from ..descent import QuadricIntersection
from ..descent.search import quadric_points, search_seconds
from ..descent.search_tree import MAX_BOUND
from .problem import Cover, Problem

NAIVE_BOUNDS = [10**5, 100]
"""On the numerator and denominator of `x`: PARI searches this far in under a millisecond."""

FIRST_BOUND, BOUND_STEP = 1000, 4

SIZE_OFFSET = -1.1
"""The mean of `\\log B - h/8` on 86 generators of height up to 185. Its deviation is 1.3."""


def naive_point(curve: Curve) -> Gen | None:
    r"""
    Return a point of infinite order with a very small `x`, if there is one.

    EXAMPLES::

        sage: from sage_heegner.solve.search import Curve, naive_point
        sage: naive_point(Curve([0, 0, 0, -25, 0]))
        [-4, 6]
    """
    points = curve.ell.ellratpoints(NAIVE_BOUNDS)
    return next((P for P in points if not curve.ell.ellorder(P)), None)


class Search:
    r"""
    A search on the 4-covers at growing bounds, which can be left and taken up again.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._reached: dict[Curve, int] = {}

    def expected_seconds(self) -> float:
        r"""
        Return the time that the generator is expected to take, from its height.

        EXAMPLES::

            sage: from sage_heegner.runs import Runner
            sage: from sage_heegner.solve.search import Curve, Problem, Search
            sage: curve = Curve([0, 1, 1, -4912150272, -132513750628709])
            sage: Search(Problem(curve, Runner())).expected_seconds()
            inf
        """
        problem, target = self.problem, self.problem.best_target
        size = problem.height(target) / problem.sha_root(target) ** 2 / 8 + SIZE_OFFSET
        if size > math.log(MAX_BOUND):
            return math.inf
        descent = problem.descent_seconds(target)
        covers = 1 if descent else len(problem.covers(target, 4))
        bound = max(math.ceil(math.exp(size)), BOUND_STEP * self._reached.get(target, 0))
        return descent + 2 * covers * search_seconds(bound) / problem.runner.threads

    def run(self, seconds: float) -> tuple[Curve, Gen] | None:
        r"""
        Go on for about ``seconds``; return a curve of the class and a non-torsion point.

        EXAMPLES::

            sage: from sage_heegner.runs import Runner
            sage: from sage_heegner.solve.search import Curve, Problem, Search
            sage: search = Search(Problem(Curve([0, 0, 0, 0, 7823]), Runner()))
            sage: search.run(0.0) is None
            True
            sage: target, P = search.run(60); P[0]
            2263582143321421502100209233517777/143560497706190989485475151904721
        """
        problem = self.problem
        while (descent := problem.descent_seconds(problem.best_target)) <= seconds:
            target = problem.best_target
            covers = problem.covers(target, 4)
            reached = self._reached.get(target, 0)
            bound = min(max(FIRST_BOUND, BOUND_STEP * reached), MAX_BOUND)
            step = len(covers) * search_seconds(bound) / problem.runner.threads
            seconds -= descent + step
            if seconds < 0 or not covers or bound == reached:
                break
            if step > 1:
                problem.runner.note(f"search up to {bound:.1e}, about {step:.0f} s")
            if (P := self._point(target, covers, bound)) is not None:
                problem.require_rank_one()
                return target, P
            self._reached[target] = bound
            problem.look_for_sha(step)
        return None

    def _point(self, target: Curve, covers: list[Cover], bound: int) -> Gen | None:
        for cover in covers:
            assert isinstance(cover, QuadricIntersection)
            A, B = cover.integer_rows()
            for v in quadric_points(A, B, bound, self.problem.runner):
                if not target.ell.ellorder(P := cover.image(target, v)):
                    return P
        return None
