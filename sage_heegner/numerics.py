r"""
Passing between PARI and Arb, and leaving PARI as it was found.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from typing import ParamSpec, TypeVar

from cypari2.gen import Gen
from cypari2.handle_error import PariError
from sage.libs.pari import pari
from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.integer import Integer
from sage.rings.real_arb import RealBall, RealBallField

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def real_field(prec: int) -> RealBallField:
    r"""
    Return a field of balls with at least ``prec`` bits.

    Sage takes milliseconds to set up each new field and its coercions, which is more than a small
    curve takes in all. So only a few precisions are used: 128, 256, 512, 1024, 1536, 2048, 3072...

    EXAMPLES::

        sage: from sage_heegner.numerics import real_field
        sage: real_field(1100)
        Real ball field with 1536 bits of precision
    """
    return complex_field(prec).base()


def complex_field(prec: int) -> ComplexBallField:
    r"""
    Return the complex balls over :func:`real_field`.

    EXAMPLES::

        sage: from sage_heegner.numerics import complex_field
        sage: complex_field(53)
        Complex ball field with 128 bits of precision
    """
    power = max(128, 1 << (int(prec) - 1).bit_length())
    return _complex_field(3 * power // 4 if 1024 < prec <= 3 * power // 4 else power)


@cache
def _complex_field(prec: int) -> ComplexBallField:
    field = ComplexBallField(prec)
    field(field.base()(Integer(1)) * 2 / Integer(3), 0) * 2
    return field


# The first field makes Sage import its number fields, which belongs to start-up and not to a job.
for _prec in (128, 256, 512, 1024, 1536):
    _complex_field(_prec)


def real_ball(x: Gen, prec: int) -> RealBall:
    r"""
    Return the PARI number ``x`` as a ball of relative radius `2^{-prec}`.

    PARI gives no error bounds, so the caller computes ``x`` with guard bits beyond ``prec``.

    EXAMPLES::

        sage: from sage_heegner.numerics import real_ball
        sage: real_ball(pari.Pi(precision=128), 30).overlaps(RealBallField(200).pi())
        True
    """
    field = real_field(prec + 8)
    if not x:
        return field.zero()
    shift = prec + 8 - int(pari.exponent(x))
    ball = field(Integer((x * pari(2) ** shift).truncate(True)[0])) >> shift
    return ball.add_error(abs(ball) >> prec)


def complex_ball(x: Gen, prec: int) -> ComplexBall:
    r"""
    Return the PARI number ``x`` as a complex ball, as :func:`real_ball` does for each part.

    EXAMPLES::

        sage: from sage_heegner.numerics import complex_ball
        sage: complex_ball(pari(-4).sqrt(precision=128), 60).overlaps(CBF(0, 2))
        True
    """
    return complex_field(prec + 8)(real_ball(x.real(), prec), real_ball(x.imag(), prec))


def pari_float(x: RealBall | ComplexBall, prec: int) -> Gen:
    r"""
    Return the midpoint of a ball as a PARI float, cut or padded with zeros to ``prec`` bits.

    EXAMPLES::

        sage: from sage_heegner.numerics import pari_float
        sage: pari_float(RBF(3/8), 256).bitprecision()
        256
    """
    if isinstance(x, ComplexBall):
        return pari_float(x.real(), prec) + pari_float(x.imag(), prec) * pari("I")
    return pari(x.mid()).bitprecision(prec) if x.mid() else pari(0)


def pari_state(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    r"""
    Make ``function`` run from a fixed PARI random seed, and give the user's seed back afterwards.

    Every public function that reaches a randomised PARI routine, or may run for long, is wrapped
    in it. When PARI delivers an interrupt a second time, that then happens here, and not in the
    user's handler of the first.

    EXAMPLES::

        sage: from sage_heegner.numerics import pari_state
        sage: before, random = pari.getrand(), pari_state(pari.random)
        sage: random() == random(), pari.getrand() == before
        (True, True)
    """

    @wraps(function)
    def wrapped(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        seed = pari.getrand()
        try:
            try:
                pari.setrand(1)
                return function(*arguments, **options)
            finally:
                pari.setrand(seed)
        except KeyboardInterrupt:
            # An interrupt can leave PARI's evaluator in mid-call, and only an error resets it.
            with suppress(PariError):
                pari(1) / 0
            pari.setrand(seed)
            raise

    return wrapped
