r"""
The choice between a search, a Heegner sum and a sum at the level of a twist.

Every stage has a model of its time, fitted to measurements. The height decides between them, but
at a large conductor `L'(E, 1)` is itself a long sum. So the search first gets as much time as that
would take: neither can then waste more than the other needs.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..curves import Curve
from ..descent.search_tree import MAX_BOUND
from ..limits import MAX_DISCRIMINANT, LimitError
from ..selection.choice import Shortlist
from ..selection.discriminants import checked_discriminant
from ..selection.forms import heegner_terms
from ..selection.index import index
from ..selection.sums import HeegnerSource, require_length
from ..solve.attempts import Attempt, cheapest, first_attempt, seconds
from ..solve.problem import Problem
from ..solve.search import Search, naive_point
from ..summation.series import Term, sum_seconds
from ..twists.recognise import twist_seconds, twist_source
from ..twists.source import TwistSource
from .route import Found, Route, SearchRoute, SumRoute

TYPICAL_INDEX = 4
LEAST_PREC = 32
TWIST_PREC = 200
"""The precision at which a twist's sum is weighed while the height is not known."""

SHORT_SEARCH_SHARE, SHORT_SEARCH_SECONDS = 0.02, 1.0
"""The search that comes before a sum, in case Sha has made a small generator look tall."""

PLANNING_SECONDS = 60.0
"""Past this, a plan is to search, and does not wait for the height."""

SEARCH_PATIENCE = 300
"""How many times its expected time a search goes on, where there is no other way."""


@dataclass(frozen=True)
class Guess:
    """A sum of which only the time is known, as a function of the precision."""

    time: Callable[[int], float]

    def multiples(self, target: Curve) -> list[int]:
        r"""
        Return a typical index.

        EXAMPLES::

            sage: from sage_heegner.planning.planner import Guess
            sage: Guess(sqrt).multiples(None)
            [4]
        """
        return [TYPICAL_INDEX]

    def seconds(self, prec: int) -> float:
        r"""
        Return the time on one core.

        EXAMPLES::

            sage: from sage_heegner.planning.planner import Guess
            sage: Guess(sqrt).seconds(100)
            10
        """
        return self.time(prec)


class Planner:
    r"""
    The routes to the generator that the user's ``algorithm`` and ``discriminant`` allow.

    EXAMPLES::

        sage: from sage_heegner.planning.planner import Curve, Planner, Problem
        sage: from sage_heegner.runs import Runner
        sage: curve = Curve([0, 1, 1, -4912150272, -132513750628709])
        sage: next(Planner(Problem(curve, Runner()), None, None).routes()).attempt.method.algorithm
        'height_lattice'
    """

    def __init__(self, problem: Problem, algorithm: str | None, discriminant: int | None) -> None:
        self.problem, self.algorithm = problem, algorithm
        self.D = None if discriminant is None else checked_discriminant(problem.curve, discriminant)
        self.search = Search(problem)
        free = self.D is None and algorithm is None
        self.may_search = algorithm == "search" or (free and not problem.cover)
        self.may_twist = algorithm == "twist" or free
        self.may_sum = algorithm not in ("search", "twist")
        self.recovery = algorithm if self.may_sum else None

    def routes(self) -> Iterator[Route]:
        r"""
        Yield the cheapest route, and the next cheapest each time that one has failed.

        EXAMPLES::

            sage: from sage_heegner.planning.planner import Curve, Planner, Problem, SumRoute
            sage: from sage_heegner.runs import Runner
            sage: problem = Problem(Curve([0, 0, 1, -1, 0]), Runner())
            sage: routes = list(Planner(problem, None, None).routes())
            sage: routes[0].found[1], isinstance(routes[-1], SumRoute)
            ([-1, 0], True)
        """
        problem = self.problem
        if stored := self._stored():
            yield stored
        if self.may_search and self.algorithm is None and (P := naive_point(problem.curve)):
            problem.require_rank_one()
            yield self._found((problem.curve, P))
        yield from self._before_the_height()
        yield from self._by_the_height()

    def _stored(self) -> SumRoute | None:
        """Return the checkpoint's route, unless the arguments ask for another."""
        data = self.problem.runner.plan
        route = SumRoute.restored(self.problem, data) if data else None
        if route is None:
            return None
        if isinstance(route.source, TwistSource):
            return route if self.may_twist else None
        method = route.attempt and route.attempt.method.algorithm
        same = self.algorithm in (None, method) and self.D in (None, route.source.discriminant)
        return route if same else None

    def _found(self, found: Found) -> SearchRoute:
        return SearchRoute(self.search, seconds=0.0, found=found)

    def _before_the_height(self) -> Iterator[Route]:
        problem = self.problem
        wait = problem.height_seconds()
        twist = self._twist_seconds(TWIST_PREC)
        if self.may_search:
            patience = min(wait, twist)
            short = SHORT_SEARCH_SECONDS if patience > PLANNING_SECONDS else patience
            if found := self.search.run(short):
                yield self._found(found)
            if patience > PLANNING_SECONDS:
                yield SearchRoute(self.search, patience=patience)
        elif not self.may_twist:
            # No sum can be shorter than this one, and the height would be waited for in vain.
            require_length([Term(problem.curve.conductor, 0, -MAX_DISCRIMINANT, 1)], LEAST_PREC)
        past_limit = self.algorithm == "twist" and twist == math.inf
        if past_limit or wait > max(twist, SHORT_SEARCH_SECONDS):
            self.may_twist = False
            yield SumRoute(problem, self._twist_source(), None)

    def _by_the_height(self) -> Iterator[Route]:
        self.problem.height(self.problem.curve)
        ways: list[tuple[float, Callable[[], Route]]] = []
        if self._twist_seconds(TWIST_PREC) < math.inf:
            ways.append((self._cost(Guess(self._twist_seconds))[0], self._twist_route))
        if self.D is not None:
            ways.append((0.0, self._given_route))
        elif self.may_sum:
            rival = self.search.expected_seconds() if self.may_search else math.inf
            ways.append(self._heegner_way(min([rival, *(cost for cost, _ in ways)])))
        ways.sort(key=lambda way: way[0])
        if self.may_search:
            yield from self._search_routes(ways[0][0] if ways else math.inf)
        for _, route in ways:
            yield route()

    def _search_routes(self, rival: float) -> Iterator[SearchRoute]:
        """Yield a search if it is likely to beat a sum that takes ``rival`` seconds."""
        if self.search.expected_seconds() >= rival or self.algorithm == "search":
            found = self.search.run(min(SHORT_SEARCH_SHARE * rival, SHORT_SEARCH_SECONDS / 4))
            if found:
                yield self._found(found)
        if (expected := self.search.expected_seconds()) < rival:
            # The estimate is better with the covers in hand.
            self.problem.covers(self.problem.best_target, 4)
            expected = self.search.expected_seconds()
            patience = min(2 * rival, SEARCH_PATIENCE * max(expected, 0.01))
            yield SearchRoute(self.search, expected, patience)
        elif self.algorithm == "search":
            raise LimitError("the bound that the search would need", f"{MAX_BOUND:.0e}")

    def _cost(self, guess: Guess) -> tuple[float, Attempt]:
        attempt = cheapest(self.problem, guess, self.recovery)
        return seconds(self.problem, guess, attempt), attempt

    def _route(self, source: HeegnerSource | TwistSource) -> SumRoute:
        attempt = first_attempt(self.problem, source, self.recovery)
        require_length(source.terms, attempt.prec)
        return SumRoute(self.problem, source, attempt, seconds(self.problem, source, attempt))

    def _twist_seconds(self, prec: int) -> float:
        if not self.may_twist:
            return math.inf
        estimate = twist_seconds(self.problem.curve, prec)
        if estimate is None and self.algorithm == "twist":
            raise ValueError(
                "the curve is not a quadratic twist of one of smaller conductor; "
                "algorithm=None sums at its own level"
            )
        return math.inf if estimate is None else estimate

    def _twist_source(self) -> TwistSource:
        source = twist_source(self.problem.curve, self.problem.runner)
        assert source is not None
        return source

    def _twist_route(self) -> SumRoute:
        return self._route(self._twist_source())

    def _given_route(self) -> SumRoute:
        problem, D = self.problem, self.D
        assert D is not None
        curve, target = problem.curve, problem.best_target
        terms = heegner_terms(curve, D)
        require_length(terms, self._cost(Guess(lambda prec: prec))[1].prec)
        if l := index(target, D, problem.runner, curve):
            return self._route(HeegnerSource(curve, D, terms, target, l))
        better = Shortlist(curve, target, problem.runner).choose(LEAST_PREC, lambda l: 0.0)
        raise ValueError(
            f"the Heegner point of discriminant {D} is torsion; {better.discriminant} would serve"
        )

    def _heegner_way(self, rival: float) -> tuple[float, Callable[[], SumRoute]]:
        """Cost the discriminants, and leave their tests until this way is taken."""
        problem, curve = self.problem, self.problem.curve
        shortlist = Shortlist(curve, problem.best_target, problem.runner)
        guess = Guess(lambda prec: sum_seconds(curve, shortlist.terms, prec))
        shortlist.extend(self._cost(guess)[1].prec, rival)

        def route() -> SumRoute:
            attempt = first_attempt(problem, guess, self.recovery)
            method, target = attempt.method, attempt.target
            source = shortlist.choose(
                attempt.prec, lambda l: method.seconds(target, attempt.height, l * attempt.sha)
            )
            return self._route(source)

        return self._cost(guess)[0] + shortlist.test_seconds, route
