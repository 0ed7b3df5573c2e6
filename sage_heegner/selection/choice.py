r"""
The choice of `D` (step 1 of Algorithm 3.3).

A sum needs about `\mathrm{prec} \cdot \max A / \sqrt{|D|}` terms, so the best `D` is a large one
whose classes all have a form with small `A`. Only running Subalgorithm 3.5 tells, but that is
quick. Finding the index is not: it takes about `\sqrt{N} |D|` terms. So many discriminants are
costed, and then tested from the cheapest on until one has `l \ne 0`.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field

from ..curves import Curve
from ..limits import MAX_DISCRIMINANT, LimitError
from ..runs import Runner
from ..summation.series import Term, sum_seconds
from .discriminants import discriminants, gives_torsion
from .forms import heegner_terms
from .index import index, index_seconds
from .sums import HeegnerSource, require_length

LOOK_SHARE, LOOK_MOST_SECONDS = 0.04, 3.0
"""How much of the best time so far may go into looking for a better discriminant."""

LOOK_SECONDS, ROOT_SECONDS = 1e-4, 1.5e-5
"""The time to cost one discriminant, and more for each square root of it, on a 2 GHz Skylake."""

KEPT = 3
"""The best discriminant may prove to be torsion, so those up to this times its cost are kept."""


@dataclass(order=True, frozen=True)
class _Entry:
    seconds: float
    D: int
    terms: list[Term] = field(compare=False)


class Shortlist:
    r"""
    The discriminants of ``curve``, ranked by the time of their tests and sums.

    Indices are those on the isogenous curve ``target``.

    EXAMPLES::

        sage: from sage_heegner.selection.choice import Curve, Runner, Shortlist
        sage: curve = Curve([0, 0, 1, -5115523309, -140826120488927])
        sage: shortlist = Shortlist(curve, curve, Runner())
        sage: first = shortlist.terms[0].D
        sage: shortlist.extend(1500); shortlist.terms[0].D < first
        True
    """

    def __init__(self, curve: Curve, target: Curve, runner: Runner) -> None:
        self.curve, self.target, self.runner = curve, target, runner
        self._remaining = (D for D in discriminants(curve) if not gives_torsion(curve, D))
        self._entries: list[_Entry] = []
        self._prec = 64
        self._look_until_one()

    @property
    def terms(self) -> list[Term]:
        """The forms of the best discriminant so far."""
        return self._entries[0].terms

    @property
    def test_seconds(self) -> float:
        """The estimated time to find its index."""
        return self._test_seconds(self._entries[0].D)

    def extend(self, prec: int, rival: float = math.inf) -> None:
        """Cost more sums to ``prec`` bits while that pays against a way of ``rival`` seconds."""
        self._rank_at(prec)
        spent = each = LOOK_SECONDS + ROOT_SECONDS * 2 ** len(self.curve.bad_primes)
        while spent < min(LOOK_SHARE * min(self._entries[0].seconds, rival), LOOK_MOST_SECONDS):
            if not self._look():
                return
            spent += each

    def choose(self, prec: int, recovery_seconds: Callable[[int], float]) -> HeegnerSource:
        r"""
        Return the cheapest sum that is not torsion, given the time of recovery for each index.

        EXAMPLES::

            sage: from sage_heegner.selection.choice import Curve, Runner, Shortlist
            sage: curve = Curve([0, 0, 1, -1, 0])
            sage: Shortlist(curve, curve, Runner()).choose(50, lambda l: 0).discriminant
            -3
        """
        self._rank_at(prec)
        best, best_seconds, spent = None, math.inf, 0.0
        while best is None or (self._entries and self._entries[0].seconds + spent < best_seconds):
            self._look_until_one()
            entry = heapq.heappop(self._entries)
            require_length(entry.terms, prec)
            if l := index(self.target, entry.D, self.runner, self.curve):
                # Another discriminant can be expected to save half of the recovery at best.
                seconds = self._sum_seconds(entry.terms) + recovery_seconds(l) / 2
                if seconds < best_seconds:
                    best = HeegnerSource(self.curve, entry.D, entry.terms, self.target, l)
                    best_seconds = seconds
            elif best is None:
                self._look_until_one()
                if self._entries[0].seconds > 1.5 * entry.seconds:
                    self.extend(prec)
            if best:
                spent += LOOK_SECONDS + self._test_seconds(entry.D)
        return best

    def _sum_seconds(self, terms: list[Term]) -> float:
        return sum_seconds(self.curve, terms, self._prec) / self.runner.cores

    def _test_seconds(self, D: int) -> float:
        return index_seconds(self.target, D) / self.runner.threads

    def _entry(self, D: int, terms: list[Term]) -> _Entry:
        return _Entry(self._test_seconds(D) + self._sum_seconds(terms), D, terms)

    def _rank_at(self, prec: int) -> None:
        if prec != self._prec:
            self._prec = prec
            self._entries = sorted(self._entry(entry.D, entry.terms) for entry in self._entries)

    def _look_until_one(self) -> None:
        if not self._entries and not self._look():
            raise LimitError("the least discriminant that gives a point", MAX_DISCRIMINANT)

    def _look(self) -> bool:
        """Cost the next discriminant. Return False if no later one can win."""
        D = next(self._remaining, None)
        if D is None:
            return False
        best = self._entries[0].seconds if self._entries else math.inf
        shortest = self._sum_seconds([Term(self.curve.conductor, D % 2, D, 1)])
        if terms := heegner_terms(self.curve, D, largest_a=KEPT * best / shortest):
            heapq.heappush(self._entries, self._entry(D, terms))
        return self._test_seconds(D) < KEPT * best
