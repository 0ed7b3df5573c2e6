r"""
A plan as the user sees it.
"""

from __future__ import annotations

import html
from dataclasses import asdict, dataclass, field
from typing import Any

from sage.rings.integer import Integer
from sage.rings.real_double import RDF, RealDoubleElement
from sage.schemes.elliptic_curves.ell_rational_field import EllipticCurve_rational_field

from ..recovery.methods import Method
from ..selection.forms import HeegnerForm
from ..selection.sums import HeegnerSource, longest_series
from ..solve.problem import Problem
from .route import Route, SearchRoute

UNITS = (("days", 86400), ("h", 3600), ("min", 60), ("s", 1))


@dataclass(frozen=True, repr=False)
class Plan:
    r"""
    What :func:`~sage_heegner.heegner_point` would do. It prints as a table, in Jupyter too.

    What does not apply, or is not known before the work is done, is ``None``. A search has no
    forms, and 0 for ``prec`` and ``terms``.

    EXAMPLES::

        sage: from sage_heegner import heegner_plan
        sage: E = EllipticCurve([1, -1, 0, -751055859, -7922219731979])
        sage: plan = heegner_plan(E, algorithm="cremona_silverman", discriminant=-932)
        sage: plan.index, len(plan.forms), plan.height
        (4, 4, 139.1747...)
    """

    algorithm: str
    curve: EllipticCurve_rational_field
    """The minimal model, in the isogeny class, on which the point is found."""
    height: RealDoubleElement | None
    """The height expected of that point."""
    seconds: float | None
    """The estimated time of the whole call, planning included."""
    discriminant: Integer | None = None
    index: Integer | None = None
    """The index `l` on ``curve``."""
    forms: list[HeegnerForm] = field(default_factory=list)
    prec: Integer = field(default_factory=Integer)
    """The bits of `z` after the point."""
    terms: Integer = field(default_factory=Integer)
    """The length of the longest series."""
    recovery: str | None = None
    """The method of recovery, with its lattice."""

    @classmethod
    def of(cls, problem: Problem, route: Route, spent: float) -> Plan:
        r"""
        Describe a route whose planning took ``spent`` seconds.

        EXAMPLES::

            sage: from sage_heegner.planning.planner import Curve, Planner, Problem
            sage: from sage_heegner.planning import Plan
            sage: from sage_heegner.runs import Runner
            sage: problem = Problem(Curve([0, 0, 1, -1, 0]), Runner())
            sage: Plan.of(problem, next(Planner(problem, None, None).routes()), 0).algorithm
            'search'
        """
        seconds = None if route.seconds is None else spent + route.seconds
        if isinstance(route, SearchRoute):
            if route.found:
                target, P = route.found
                return cls("search", target.sage, RDF(target.ell.ellheight(P)), seconds)
            target, height = problem.best_target, None
            if problem.knows_height:
                height = RDF(problem.height(target) / problem.sha_root(target) ** 2)
            return cls("search", target.sage, height, seconds)
        source, attempt = route.source, route.attempt
        target = attempt.target if attempt else problem.best_target
        return cls(
            attempt.method.algorithm if attempt and isinstance(source, HeegnerSource) else "twist",
            target.sage,
            RDF(attempt.height) if attempt else None,
            seconds,
            Integer(source.discriminant),
            next(map(Integer, source.multiples(target)), None),
            [HeegnerForm.of(term) for term in source.terms],
            Integer(attempt.prec if attempt else 0),
            Integer(longest_series(source.terms, attempt.prec) if attempt else 0),
            _describe(attempt.method) if attempt else None,
        )

    def as_dict(self) -> dict[str, Any]:
        r"""
        Return the plan as JSON data, with the integers that may be long as strings.

        EXAMPLES::

            sage: from sage_heegner import heegner_plan
            sage: plan = heegner_plan(EllipticCurve([0, 0, 1, -1, 0]), discriminant=-7)
            sage: plan.as_dict()["forms"]
            [{'form': ['37', '17', '2'], 'paired': False, 'weight': 1}]
        """
        return {
            "algorithm": self.algorithm,
            "recovery": self.recovery,
            "curve": [str(a) for a in self.curve.ainvs()],
            "height": None if self.height is None else float(self.height),
            "discriminant": None if self.discriminant is None else int(self.discriminant),
            "index": None if self.index is None else int(self.index),
            "forms": [
                {
                    "form": [str(f.form[k]) for k in range(3)],
                    "weight": int(f.weight),
                    "paired": f.paired,
                }
                for f in self.forms
            ],
            "prec": int(self.prec),
            "terms": int(self.terms),
            "seconds": self.seconds,
        }

    def _rows(self) -> list[tuple[str, str]]:
        rows = {
            "algorithm": self.algorithm,
            "recovery": self.recovery != self.algorithm and self.recovery,
            "curve": list(self.curve.ainvs()),
            "height": "not known yet" if self.height is None else f"{float(self.height):.7g}",
            "discriminant": self.discriminant,
            "index": self.index,
            "forms": len(self.forms),
            "precision": self.prec and f"{self.prec} bits",
            "terms": self.terms and f"{int(self.terms):,}",
            "estimated time": "not known yet" if self.seconds is None else _duration(self.seconds),
        }
        return [(name, str(value)) for name, value in rows.items() if value]

    def __repr__(self) -> str:
        return "\n".join(f"{name:<16}{value}" for name, value in self._rows())

    def _repr_html_(self) -> str:
        cell = 'style="text-align:left"'
        rows = "".join(
            f"<tr><th {cell}>{name}</th><td {cell}>{html.escape(value)}</td></tr>"
            for name, value in self._rows()
        )
        return f"<table>{rows}</table>"


def _describe(method: Method) -> str:
    options = (f"{name.replace('_', ' ')} {value}" for name, value in asdict(method).items())
    return ", ".join([method.algorithm, *options])


def _duration(seconds: float) -> str:
    name, size = next((unit for unit in UNITS if seconds >= 2 * unit[1]), UNITS[-1])
    return f"{float(f'{seconds / size:.2g}'):g} {name}"
