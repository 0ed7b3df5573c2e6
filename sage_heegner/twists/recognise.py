r"""
Recognising a curve as the twist of one of smaller conductor.
"""

from __future__ import annotations

import math

from ..curves import Curve
from ..runs import Runner
from ..summation.orbit import MAX_LEVEL, MAX_ORBIT
from ..summation.series import Term, sum_seconds
from .base import Base
from .construction import construct
from .source import MAX_DISCRIMINANT, TwistSource
from .twisting import twist, untwist

_SETUP_SECONDS = 4e-3
_FORM_SECONDS = 1e-5
"""For the base, its `L`-value and the torsion test, and to list one form, on a 2 GHz Skylake."""

_FORMS, _DEPTH = 0.45, 0.3
r"""The series for each unit of `\sqrt{|D|}`, and a typical `A / N \sqrt{|D|}`."""


def twist_source(curve: Curve, runner: Runner) -> TwistSource | None:
    r"""
    Return the sum for ``curve`` at the level of its base, or ``None`` if it is a minimal twist.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.runs import Runner
        sage: from sage_heegner.twists.recognise import twist_source
        sage: twist_source(Curve([0, -1, 0, 6686593, 23527147775]), Runner()).construction
        Twist by -3167 at level 128: auxiliary discriminant 1, conductors (1, 1)
        sage: twist_source(Curve([0, 0, 1, -1, 0]), Runner()) is None
        True
    """
    if not (found := curve.kept(untwist)):
        return None
    curve.require_odd_sign()
    d = found[0]
    return TwistSource(construct(Base(twist(curve, d)), d, runner), curve, runner)


def twist_seconds(curve: Curve, prec: int) -> float | None:
    r"""
    Estimate the time on one core of :func:`twist_source` and its sum to ``prec`` bits.

    Return ``None`` if ``curve`` is a minimal twist, and infinity if the sum is past a limit.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.twists.recognise import twist_seconds
        sage: twist_seconds(Curve([0, 0, 0, -1063^2, 0]), 200) < 0.1
        True
    """
    if not (found := curve.kept(untwist)):
        return None
    d, N = found
    primes = sum(N % p == 0 for p in curve.bad_primes)
    # Each prime of the level halves the admissible d_1.
    D = abs(d) * 2 ** (primes + 1)
    if N > MAX_LEVEL or abs(d) > min(MAX_DISCRIMINANT, MAX_ORBIT // N):
        return math.inf
    forms = 1 + _FORMS * math.sqrt(D)
    typical = Term(math.ceil(_DEPTH * N * math.sqrt(D) / 1.5**primes), 1, -D, 1, d > 0)
    one, two = (sum_seconds(curve, [typical] * count, prec) for count in (1, 2))
    return _SETUP_SECONDS + one + forms * (two - one + _FORM_SECONDS)
