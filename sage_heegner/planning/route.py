r"""
One decided way to the generator, and the form in which a checkpoint holds it.

The stored form has the discriminant, the forms, the method and the precisions themselves, so that
a resumed run makes the same sums whatever the cost model has become.
"""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

from cypari2.gen import Gen

from ..curves import Curve
from ..recovery.methods import methods
from ..selection.sums import HeegnerSource
from ..solve.attempts import Attempt
from ..solve.loop import solve
from ..solve.problem import Problem
from ..solve.search import Search
from ..summation.series import Term
from ..twists.recognise import twist_source
from ..twists.source import TwistSource

Found = tuple[Curve, Gen]


@dataclass(frozen=True)
class SearchRoute:
    """Search for up to ``patience`` seconds, unless the point was ``found`` while planning."""

    search: Search
    seconds: float | None = None
    patience: float = math.inf
    found: Found | None = None

    def follow(self, algorithm: str | None) -> Found:
        r"""
        Return a curve of the class and a point on it, or raise ``ArithmeticError``.

        EXAMPLES::

            sage: from sage_heegner.planning.route import Curve, Problem, Search, SearchRoute
            sage: from sage_heegner.runs import Runner
            sage: problem = Problem(Curve([0, 0, 0, 0, 7823]), Runner())
            sage: target, P = SearchRoute(Search(problem), patience=60).follow(None)
            sage: target.ell.ellheight(P)
            77.617773768...
        """
        if found := self.found or self.search.run(self.patience):
            return found
        raise ArithmeticError("the search found no point, far past the bound that BSD predicts")


@dataclass(frozen=True)
class SumRoute:
    """Sum ``source`` and recover, beginning with ``attempt``, or with none at unknown height."""

    problem: Problem
    source: HeegnerSource | TwistSource
    attempt: Attempt | None
    seconds: float | None = None

    def follow(self, algorithm: str | None) -> Found:
        r"""
        Return a curve of the class and a point on it, or raise ``ArithmeticError``.

        EXAMPLES::

            sage: from sage_heegner.planning.planner import Curve, Planner, Problem, SumRoute
            sage: from sage_heegner.runs import Runner
            sage: problem = Problem(Curve([0, 0, 1, -1, 0]), Runner())
            sage: route = next(Planner(problem, "lattice", -7).routes())
            sage: route.follow("lattice")[1][0]
            0
        """

        def store(attempt: Attempt) -> None:
            # A step towards an unknown height is not kept: a resumed run takes the same steps.
            kept = attempt if self.attempt or self.problem.knows_height else None
            self.problem.runner.store_plan(replace(self, attempt=kept).stored())

        recovery = None if algorithm == "twist" else algorithm
        return solve(self.problem, self.source, recovery, self.attempt, store)

    def stored(self) -> dict[str, Any]:
        r"""
        Return the route as JSON data. Integers that may be long are strings.

        EXAMPLES::

            sage: from sage_heegner.planning.planner import Curve, Planner, Problem, SumRoute
            sage: from sage_heegner.runs import Runner
            sage: problem = Problem(Curve([0, 0, 1, -1, 0]), Runner())
            sage: route = next(Planner(problem, "lattice", -7).routes())
            sage: route.stored()["forms"]
            [['37', '17', 1, False]]
        """
        data: dict[str, Any] = {"source": "twist"}
        if isinstance(source := self.source, HeegnerSource):
            data = {
                "source": "heegner",
                "discriminant": str(source.discriminant),
                "forms": [[str(t.A), str(t.B), t.weight, t.real_part] for t in source.terms],
                "index": source.index,
                "index_curve": _name(source.target),
            }
        if attempt := self.attempt:
            data["attempt"] = {
                "curve": _name(attempt.target),
                "algorithm": attempt.method.algorithm,
                "options": asdict(attempt.method),
                "sha_root": attempt.sha,
                "height": attempt.height,
                "prec": attempt.prec,
                "height_prec": attempt.height_prec,
            }
        return data

    @classmethod
    def restored(cls, problem: Problem, data: dict[str, Any]) -> SumRoute | None:
        r"""
        Return the route of :meth:`stored`, or ``None`` if this call cannot follow it.

        EXAMPLES::

            sage: from sage_heegner.planning.planner import Curve, Planner, Problem, SumRoute
            sage: from sage_heegner.runs import Runner
            sage: problem = Problem(Curve([0, 0, 1, -1, 0]), Runner())
            sage: route = next(Planner(problem, "lattice", -7).routes())
            sage: SumRoute.restored(problem, route.stored()).attempt == route.attempt
            True
        """
        curves = {tuple(_name(target)): target for target in problem.targets}
        source: HeegnerSource | TwistSource | None
        try:
            if data["source"] == "twist":
                source = twist_source(problem.curve, problem.runner)
            else:
                D = int(data["discriminant"])
                terms = [Term(int(A), int(B), D, w, paired) for A, B, w, paired in data["forms"]]
                target = curves[tuple(data["index_curve"])]
                source = HeegnerSource(problem.curve, D, terms, target, data["index"])
            attempt = None
            if entry := data.get("attempt"):
                attempt = Attempt(
                    curves[tuple(entry["curve"])],
                    replace(methods(entry["algorithm"])[0], **entry["options"]),
                    *(entry[key] for key in ("sha_root", "height", "prec", "height_prec")),
                )
        except KeyError:
            return None
        return cls(problem, source, attempt) if source else None


Route = SearchRoute | SumRoute


def _name(curve: Curve) -> list[str]:
    return [str(a) for a in curve.ainvs]
