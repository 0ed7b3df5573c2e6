r"""
Central values of quadratic twists, to a few digits.
"""

from __future__ import annotations

import math

from sage.libs.pari import pari

from ..curves import Curve
from ..runs import Runner


def twisted_value(curve: Curve, D: int, error: float, runner: Runner) -> float:
    r"""
    Return `L(E_D, 1)` to about ``error``, for a fundamental discriminant ``D`` or 1.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.runs import Runner
        sage: from sage_heegner.summation.lvalues import twisted_value
        sage: round(twisted_value(Curve([0, 0, 1, -1, 0]), -7, 1e-6, Runner()), 4)
        1.8531
    """
    twist = curve.ell if D == 1 else pari.ellinit(curve.ell.elltwist(D))
    if twist.ellrootno() < 0:
        return 0.0
    c = 2 * math.pi / math.sqrt(int(twist.ellglobalred()[0]))
    a = twist.ellan(int(max(2, -math.log(error)) / c) + 2, python_ints=True)
    return 2 * sum(a_n / n * math.exp(-c * n) for n, a_n in enumerate(a, 1))


def twisted_seconds(curve: Curve, D: int, error: float) -> float:
    r"""
    Return the estimated time of :func:`twisted_value` on one core.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.summation.lvalues import twisted_seconds
        sage: twisted_seconds(Curve([0, 0, 1, -1, 0]), -7, 1e-6) < 0.01
        True
    """
    terms = math.sqrt(math.lcm(curve.conductor, D * D)) * max(2, -math.log(error) - 3) / 6.28
    return 5e-5 + 5e-8 * terms
