r"""
What to try on a logarithm of which little is known.

The point may be `kG + T` for any `k`. Its height is then `k^2/\#Sha` times what BSD gives. The
covers that a descent yields hold only the odd multiples of `G`, so on a cover the logarithm is also
halved a few times, which lowers the height as well.

Each *trial* is a method, a number of halvings, a precision and some heights. They are made in
the order of their cost over their likelihood. Unlikely ones stop at a budget of time.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..curves import Curve
from .elkies import local_excess
from .method import Method

_HALVINGS = 6
_MULTIPLES = 64
_SHA_ROOTS = 8

# The estimated seconds that all the unlikely trials together may take.
_BUDGET = 2.0

# Method.prec includes guards. With up to this many bits less, a method still has a chance.
_SHORTFALL = 12

# More bits than this beyond Method.prec only cost time.
_SURPLUS = 24


@dataclass(frozen=True)
class Trial:
    """Look at the logarithm over ``2^halvings``, to ``bits`` bits, for a height in ``ratios``."""

    method: Method
    halvings: int
    bits: int
    ratios: tuple[Fraction, ...] = ()
    """The heights, as multiples of the reference height."""


def _halvings(method: Method) -> range:
    return range(_HALVINGS + 1 if method.cover_degree > 1 else 1)


def trials_without_height(curve: Curve, method: Method, bits: int) -> Iterator[Trial]:
    r"""
    Yield the trials of a method that needs no height. A small point is found at low precision.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.recovery.lattice import Lattice
        sage: from sage_heegner.recovery.trials import trials_without_height
        sage: [t.bits for t in trials_without_height(Curve([0, 0, 1, -1, 0]), Lattice(), 4000r)]
        [250, 1000, 4000]
    """
    spent = 0.0
    rate = (method.prec(curve, 2e4) - method.prec(curve, 1e4)) / 1e4
    steps = [bits >> k for k in range(20, 0, -2) if bits >> k >= 128]
    for step, halvings in itertools.product([*steps, bits], _halvings(method)):
        # A half has a quarter of the height.
        needed = min(step, step // 4**halvings + method.prec(curve, 0) + _SURPLUS)
        if halvings:
            spent += method.seconds(curve, needed / rate, 2 << halvings)
        if halvings <= 1 or spent < _BUDGET:
            yield Trial(method, halvings, needed)


def _serving(curve: Curve, methods: Sequence[Method], height: float, bits: int) -> Iterator[Method]:
    """Yield the methods that have a chance, up to the first one that is nearly sure."""
    for method in methods:
        best_case = max(0.0, height - local_excess(curve, method.cover_degree))
        if bits >= method.prec(curve, best_case) - _SHORTFALL:
            yield method
        if bits >= method.prec(curve, height) + 4:
            return


def trials_with_height(
    curve: Curve,
    methods: Sequence[Method],
    bits: int,
    reference: float,
    height_seconds: Callable[[int], float] | None,
) -> Iterator[Trial]:
    r"""
    Yield the trials of methods that need the height, given in the order of falling precision.

    If ``height_seconds`` is ``None``, then ``reference`` is the point's height. Otherwise it is
    the height by BSD, and that function gives the time for so many bits of it.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.recovery.methods import methods
        sage: from sage_heegner.recovery.trials import trials_with_height
        sage: curve = Curve([0, 1, 1, -4912150272, -132513750628709])
        sage: found = trials_with_height(curve, methods("height_lattice")[:3], 150r, 3239.0r, None)
        sage: [t.method.degree for t in found if t.halvings == 0]
        [2]
    """
    guesses = [(1, 1)]
    if height_seconds:
        guesses = list(itertools.product(range(1, _MULTIPLES + 1), range(1, _SHA_ROOTS + 1)))
    # One trial takes the heights that are about equally likely, since they share its lattices.
    groups: dict[tuple[Method, int, int], set[Fraction]] = defaultdict(set)
    for k, root in guesses:
        for halvings in _halvings(methods[0]):
            if height_seconds and methods[0].cover_degree > 1 and k & -k != 1 << halvings:
                continue
            if math.gcd(k >> halvings, root) > 1 and height_seconds:
                continue
            ratio = Fraction(k, root << halvings) ** 2
            for method in _serving(curve, methods, reference * ratio, bits + halvings):
                rarity = k.bit_length() - 1 + (root > 1) if height_seconds else halvings
                groups[method, halvings, rarity].add(ratio)
    costed = []
    for (method, halvings, rarity), ratios in groups.items():
        height = reference * max(ratios)
        needed = min(bits + halvings, method.prec(curve, height) + _SURPLUS)
        seconds = method.seconds(curve, height, 2 << halvings) * math.sqrt(len(ratios))
        seconds += height_seconds(method.height_prec(curve, height)) if height_seconds else 0
        trial = Trial(method, halvings, needed, tuple(sorted(ratios, reverse=True)))
        costed.append((seconds * 30**rarity, seconds if rarity > 1 else 0.0, trial))
    spent = 0.0
    for _, seconds, trial in sorted(costed, key=lambda entry: entry[0]):
        if spent + seconds <= _BUDGET:
            spent += seconds
            yield trial
