r"""
The sum of the CM points of a twist, as an elliptic logarithm on the twist.

Over `\QQ(\sqrt d)` the twist is isomorphic to its base, and the two Néron lattices differ by a
factor of modulus `|\Delta_{base} / \Delta_{twist}|^{1/12}`, which is real or imaginary with
`\sqrt d`. The base is semistable at the primes of `d`, so isogenous curves share the factor.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from cypari2.gen import Gen
from sage.rings.complex_arb import ComplexBall
from sage.rings.real_arb import RealBall

from ..curves import Curve
from ..limits import LimitError
from ..numerics import complex_field, real_field
from ..runs import Runner
from ..solve.loop import solve
from ..solve.problem import Problem
from ..solve.search import Search, naive_point
from ..summation.orbit import merged_terms
from ..summation.series import Term, sum_seconds, weighted_sum
from .construction import Construction
from .nontorsion import is_nontorsion

MAX_DISCRIMINANT = 10**12
"""Of the CM points that give a generator, about a million of which are then held at once."""

EVEN_SIGN = "the twist has even sign, so its analytic rank is not 1"

_GUARD_BITS = 64
_SHORT_PREC = 32
"""A search for the generator may take as long as a sum to this precision, the least of any use."""


class RankError(ValueError):
    """A twist is not of analytic rank 1."""


@dataclass(frozen=True)
class TwistedSum:
    r"""
    The real or imaginary part of a sum of ``terms`` on ``base``, carried to its twist ``curve``.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.runs import Runner
        sage: from sage_heegner.summation.series import Term
        sage: from sage_heegner.twists.source import TwistedSum
        sage: base, curve = Curve([0, 0, 0, -1, 0]), Curve([0, 0, 0, -49, 0])
        sage: TwistedSum(base, curve, [Term(32, 11, -7, 1)], False).value(40, Runner())
        [-0.2...]
    """

    base: Curve
    curve: Curve
    terms: list[Term]
    real: bool

    def scale(self, prec: int) -> RealBall:
        r"""
        Return the modulus of the factor from the lattice of the base to that of the twist.

        EXAMPLES::

            sage: from sage_heegner.curves import Curve
            sage: from sage_heegner.twists.source import TwistedSum
            sage: TwistedSum(Curve([-1, 0]), Curve([-25, 0]), [], True).scale(30)^2
            [0.2000000...]
        """
        field = real_field(prec)
        return (abs(field(self.base.discriminant) / self.curve.discriminant).log() / 12).exp()

    def value(self, prec: int, runner: Runner) -> RealBall:
        r"""
        Return the sum on the twist, with an absolute error of at most `2^{-prec}`.

        EXAMPLES::

            sage: from sage_heegner.curves import Curve
            sage: from sage_heegner.runs import Runner
            sage: from sage_heegner.twists.source import TwistedSum
            sage: TwistedSum(Curve([-1, 0]), Curve([-25, 0]), [], True).value(30, Runner())
            0
        """
        scale = self.scale(prec + _GUARD_BITS)
        if not self.terms:
            return scale.parent().zero()
        z = weighted_sum(self.base, self.terms, prec + int(float(scale)).bit_length(), runner)
        return scale * scale.parent()(z.real() if self.real else z.imag())


class TwistSource:
    r"""
    What :func:`~sage_heegner.solve.find_generator` needs to find a generator of a twist.

    INPUT:

    - ``construction`` -- that of a twist of odd sign
    - ``curve`` -- that twist
    - ``runner`` -- for the test that the sum is not torsion

    EXAMPLES::

        sage: from sage_heegner import TwistFamily
        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.runs import Runner
        sage: from sage_heegner.twists.source import TwistSource
        sage: construction = TwistFamily(EllipticCurve([-1, 0])).construction(1063)
        sage: source = TwistSource(construction, Curve([-1063^2, 0]), Runner())
        sage: source.base, source.discriminant, len(source.terms)
        (Curve([0, 0, 0, -1, 0]), -1063, 10)
    """

    exponent = 1

    def __init__(self, construction: Construction, curve: Curve, runner: Runner) -> None:
        self.construction, self.curve = construction, curve
        self.base, self.discriminant = construction.base.curve, construction.discriminant
        if -self.discriminant > MAX_DISCRIMINANT:
            raise LimitError("the discriminant of the CM points", "10^12")
        if not is_nontorsion(construction, runner):
            raise RankError(
                "L'(1) of the twist vanishes numerically, so its analytic rank seems to be above 1"
            )
        self._real = construction.d > 0
        self._factor = 2 * construction.base.clearing_factor(self._real)

    @cached_property
    def terms(self) -> list[Term]:
        """The series to sum, at the level of the base."""
        pieces = self.construction.base.modular.points(self.construction.orbit)
        return merged_terms(self.discriminant, (P for points in pieces for P in points), self._real)

    @cached_property
    def _sum(self) -> TwistedSum:
        return TwistedSum(self.base, self.curve, self.terms, self._real)

    @cached_property
    def _scale(self) -> float:
        return self._factor * float(TwistedSum(self.base, self.curve, [], self._real).scale(64))

    def multiples(self, target: Curve) -> Sequence[int]:
        r"""
        Return the `l` with `z = l \sqrt{\#Sha}\, G` plus torsion on an isogenous ``target``.

        EXAMPLES::

            sage: from sage_heegner.curves import Curve
            sage: from sage_heegner.runs import Runner
            sage: from sage_heegner.twists.recognise import twist_source
            sage: curve = Curve([-49, 0])
            sage: twist_source(curve, Runner()).multiples(curve)
            [1]
        """
        return [max(1, round(self.construction.index(target, self._scale)))]

    def evaluate(self, prec: int, runner: Runner) -> ComplexBall:
        r"""
        Return `z`, which is real, with an absolute error of at most `2^{-prec}`.

        EXAMPLES::

            sage: from sage_heegner.curves import Curve
            sage: from sage_heegner.runs import Runner
            sage: from sage_heegner.twists.recognise import twist_source
            sage: z = twist_source(Curve([-49, 0]), Runner()).evaluate(60, Runner())
            sage: z.imag(), z.rad() < 2^-60
            (0, True)
        """
        value = self._factor * self._sum.value(prec + self._factor.bit_length(), runner)
        return complex_field(prec + _GUARD_BITS)(value)

    def seconds(self, prec: int) -> float:
        r"""
        Estimate the time of :meth:`evaluate` on one core.

        EXAMPLES::

            sage: from sage_heegner.curves import Curve
            sage: from sage_heegner.runs import Runner
            sage: from sage_heegner.twists.recognise import twist_source
            sage: twist_source(Curve([-49, 0]), Runner()).seconds(100) < 0.1
            True
        """
        return sum_seconds(self.base, self.terms, prec)

    def generator(self, runner: Runner) -> Gen:
        r"""
        Return the normalised generator of the twist.

        A short search comes first, since a large `d` or `N` makes the sum long at any height.

        EXAMPLES::

            sage: from sage_heegner.curves import Curve
            sage: from sage_heegner.runs import Runner
            sage: from sage_heegner.twists.recognise import twist_source
            sage: twist_source(Curve([-49, 0]), Runner()).generator(Runner())
            [25, 120]
        """
        problem = Problem(self.curve, runner)
        if P := naive_point(self.curve):
            return problem.generator(self.curve, P)
        found = Search(problem).run(self.seconds(_SHORT_PREC) / runner.cores)
        return problem.generator(*(found or solve(problem, self)))
