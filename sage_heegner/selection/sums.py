r"""
The Heegner sum `z = \sum_f \mathrm{weight}(f)\, \phi(\tau_f)` (step 2 of Algorithm 3.3).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from sage.rings.complex_arb import ComplexBall
from sage.rings.integer import Integer
from sage.schemes.elliptic_curves.ell_rational_field import EllipticCurve_rational_field

from ..arguments import precision
from ..curves import Curve
from ..limits import MAX_TERMS, LimitError
from ..numerics import pari_state
from ..runs import Runner
from ..summation.series import Term, sum_seconds, term_count, weighted_sum
from .forms import checked_terms


@pari_state
def heegner_sum(
    E: EllipticCurve_rational_field,
    D: int | Integer,
    prec: int | Integer,
    *,
    beta: int | Integer | None = None,
    threads: int | None = None,
) -> ComplexBall:
    r"""
    Return the Heegner point in `\CC`, summed over the forms of :func:`heegner_forms`.

    INPUT:

    - ``E`` -- an elliptic curve over `\QQ` of odd sign
    - ``D`` -- a negative fundamental discriminant, a square modulo `4N`
    - ``prec`` -- the number of correct bits, counted from the real period where that is below 1
    - ``beta`` -- a square root of ``D`` modulo `4N` (default: the least positive one)
    - ``threads`` -- how many to use (default: one for each core)

    OUTPUT: a ball around `z`, which is not reduced modulo the periods. It is an elliptic
    logarithm on the minimal model.

    EXAMPLES::

        sage: from sage_heegner import heegner_sum
        sage: E = EllipticCurve([0, 0, 1, -1, 0])
        sage: z = heegner_sum(E, -7, 100); z
        [0.9295927152853956744051993...] + [-1.2256946909933950304271124...]*I
        sage: x, y = pari(E).ellztopoint(z.mid())
        sage: abs(x) < 1e-15
        True
    """
    curve = Curve.of(E)
    terms = checked_terms(curve, D, beta)
    return weighted_sum(curve, terms, curve.absolute_prec(precision(prec)), Runner(threads))


@dataclass(frozen=True)
class HeegnerSource:
    r"""
    A Heegner sum that is ready to run: a :class:`~sage_heegner.solve.Source`.

    Its series are those of ``base``, and ``index`` is `l` on the isogenous curve ``target``.
    """

    base: Curve
    discriminant: int
    terms: Sequence[Term]
    target: Curve
    index: int
    exponent: int = 1

    def multiples(self, target: Curve) -> list[int]:
        r"""
        Return `l` on a curve of the class, or nothing where only Sha can make it an integer.

        EXAMPLES::

            sage: from sage_heegner.selection.sums import Curve, HeegnerSource, Runner, Term
            sage: curve = Curve([0, 0, 1, -1, 0])
            sage: source = HeegnerSource(curve, -7, [Term(37, 17, -7, 1)], curve, 1)
            sage: source.multiples(curve)
            [1]
        """
        ratio = (target.bsd_factor / target.volume) / (self.target.bsd_factor / self.target.volume)
        l = self.index * math.sqrt(ratio)
        return [round(l)] if abs(l - round(l)) < 1e-6 * l else []

    def evaluate(self, prec: int, runner: Runner) -> ComplexBall:
        r"""
        Return `z` with an error of at most `2^{-prec}`.

        EXAMPLES::

            sage: from sage_heegner.selection.sums import Curve, HeegnerSource, Runner, Term
            sage: curve = Curve([0, 0, 1, -1, 0])
            sage: source = HeegnerSource(curve, -7, [Term(37, 17, -7, 1)], curve, 1)
            sage: source.evaluate(20, Runner()).real()
            [0.9295...]
        """
        return weighted_sum(self.base, self.terms, prec, runner)

    def seconds(self, prec: int) -> float:
        r"""
        Return the estimated time of that on one core.

        EXAMPLES::

            sage: from sage_heegner.selection.sums import Curve, HeegnerSource, Runner, Term
            sage: curve = Curve([0, 0, 1, -1, 0])
            sage: source = HeegnerSource(curve, -7, [Term(37, 17, -7, 1)], curve, 1)
            sage: source.seconds(20) < source.seconds(2000)
            True
        """
        return sum_seconds(self.base, self.terms, prec)


def longest_series(terms: Sequence[Term], prec: int) -> int:
    r"""
    Return how many coefficients `a_n` the sum of ``terms`` needs for ``prec`` bits.

    EXAMPLES::

        sage: from sage_heegner.selection.sums import Term, longest_series
        sage: longest_series([Term(421859, 234525, -795, 2)], 400)  # rel tol 0.05
        1300000
    """
    return term_count(min(math.sqrt(-t.D) / (2 * t.A) for t in terms), prec)


def require_length(terms: Sequence[Term], prec: int) -> None:
    r"""
    Raise a :class:`~sage_heegner.limits.LimitError` if the sum would have too many terms.

    EXAMPLES::

        sage: from sage_heegner.selection.sums import Term, require_length
        sage: require_length([Term(10^18, 0, -4, 1)], 100)
        Traceback (most recent call last):
        ...
        sage_heegner.limits.LimitError: the length of the sum is past the limit of 4.4e+12 terms
    """
    if longest_series(terms, prec) > MAX_TERMS:
        raise LimitError("the length of the sum", f"{MAX_TERMS:.1e} terms")
