r"""
The derivative `L'(E, 1)` of a curve of odd sign.
"""

from __future__ import annotations

import math

from sage.rings.real_arb import RealBall

from ..curves import Curve
from ..numerics import real_ball
from ..runs import Runner


def l_derivative(curve: Curve, prec: int, runner: Runner) -> RealBall:
    r"""
    Return `L'(E, 1)` with an absolute error of at most `2^{-prec}`.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.runs import Runner
        sage: from sage_heegner.summation.derivative import l_derivative
        sage: l_derivative(Curve([0, 0, 1, -1, 0]), 40, Runner())
        [0.30599977383... +/- ...]
    """
    if curve.root_number > 0:
        raise ValueError("the sign is even, so the rank is not 1")
    value = real_ball(curve.ell.ellL1(1, precision=prec + 32), prec + 24)
    return value.add_error(value.parent().one() >> (prec + 1))


def derivative_seconds(curve: Curve, prec: int) -> float:
    r"""
    Return the estimated time of :func:`l_derivative` on one core.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.summation.derivative import derivative_seconds
        sage: derivative_seconds(Curve([0, 0, 1, -1, 0]), 40) < 0.01
        True
    """
    terms = 0.11 * prec * math.sqrt(curve.conductor)
    return 2e-4 + terms * (5e-8 + 8e-11 * prec + 1e-14 * prec**2)
