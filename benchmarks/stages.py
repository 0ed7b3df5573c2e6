"""Where the time of one job goes, and how near the plan's estimate comes.

python benchmarks/stages.py [CURVE]     (default: the paper's record)
"""

import json
import sys
from collections import Counter

from common import RECORD, EllipticCurve, timed

from sage_heegner import frobenius_traces, heegner_plan, heegner_point
from sage_heegner.recovery.methods import Method
from sage_heegner.selection import choice
from sage_heegner.selection.sums import HeegnerSource
from sage_heegner.solve.problem import Problem
from sage_heegner.solve.search import Search

STAGES = {
    "descent": (Problem, "_ask"),
    "search": (Search, "_point"),
    "looking at discriminants": (choice.Shortlist, "extend"),
    "testing them: L(E_D, 1)": (choice, "index"),
    "the sum": (HeegnerSource, "evaluate"),
    "the height: L'(E, 1)": (Problem, "precise_height"),
    "recovery": (Method, "recover"),
    "saturation": (Problem, "generator"),
}


def clock(spent, stage, owner, name):
    function = getattr(owner, name)

    def clocked(*arguments):
        result, seconds = timed(function, *arguments)
        spent[stage] += seconds
        return result

    setattr(owner, name, clocked)


def main():
    E = EllipticCurve(json.loads(sys.argv[1]) if sys.argv[1:] else RECORD)
    spent = Counter()
    for stage, place in STAGES.items():
        clock(spent, stage, *place)
    total = timed(heegner_point, E)[1]
    spent["the rest"] = total - spent.total()
    for stage, seconds in [*spent.items(), ("in all", total)]:
        print(f"{stage:<28}{seconds:9.3f} s {seconds / total:7.1%}")
    plan = heegner_plan(E)
    if 0 < plan.terms < 2**32:
        seconds = timed(frobenius_traces, E, 0, plan.terms)[1]
        print(f"{'a_p alone, as in the sum':<28}{seconds:9.3f} s {seconds / total:7.1%}")
    print(f"\n{plan}")


if __name__ == "__main__":
    main()
