r"""
Algorithm 3.3 on one page: plan, sum, recover, saturate.
"""

from __future__ import annotations

import logging
import os
import time

from cypari2.gen import Gen
from sage.rings.integer import Integer
from sage.schemes.elliptic_curves.ell_point import EllipticCurvePoint_field
from sage.schemes.elliptic_curves.ell_rational_field import EllipticCurve_rational_field

from .curves import Curve
from .numerics import pari_state
from .planning import Plan
from .planning.options import checked_cover, require_compatible
from .planning.planner import Planner
from .runs import Runner
from .solve.problem import Cover, Problem

logger = logging.getLogger(__name__)


@pari_state
def heegner_point(
    E: EllipticCurve_rational_field,
    *,
    algorithm: str | None = None,
    discriminant: int | Integer | None = None,
    cover: Cover | None = None,
    threads: int | None = None,
    verbose: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: object = None,
) -> EllipticCurvePoint_field:
    r"""
    Return a generator of `E(\QQ)` modulo torsion.

    INPUT:

    - ``E`` -- an elliptic curve over `\QQ` of analytic rank 1, in any model
    - ``algorithm`` -- ``"continued_fraction"``, ``"lattice"``, ``"cremona_silverman"``,
      ``"two_descent"``, ``"four_descent"``, ``"height_lattice"``, ``"twist"`` or ``"search"``
      (default: the cheapest, and the next if that fails)
    - ``discriminant`` -- the Heegner discriminant (default: the cheapest)
    - ``cover`` -- a :class:`QuadricIntersection` or :class:`Quartic` that holds the generator
      (default: found by descent)
    - ``threads`` -- how many to use (default: one for each core)
    - ``verbose`` -- whether to show the plan, the stages and the time left
    - ``checkpoint`` -- a file that keeps the sums, and from which the same call resumes
    - ``executor`` -- a :class:`concurrent.futures.Executor` or Dask ``Client`` to run the sums

    OUTPUT: a point of ``E``, checked exactly and saturated. Of the generators `\pm G + T` it is
    always the one whose `x` has the least naive height on the reduced minimal model; ties go to the
    greater `x`, and then to the greater `y`.

    EXAMPLES::

        sage: from sage_heegner import heegner_point
        sage: heegner_point(EllipticCurve([0, 0, 0, -25, 0]))
        (-4 : 6 : 1)
        sage: P = heegner_point(EllipticCurve([0, 1, 1, -4912150272, -132513750628709]))
        sage: P.height()
        3239.048...

    A curve of another rank is refused::

        sage: heegner_point(EllipticCurve([0, 1, 1, -2, 0]))
        Traceback (most recent call last):
        ...
        ValueError: the curve has even sign, so its analytic rank is even and not 1
    """
    curve, cover = _checked(E, algorithm, discriminant, cover)
    subject = [str(a) for a in curve.ainvs]
    runner = Runner(
        threads, verbose=verbose, checkpoint=checkpoint, executor=executor, subject=subject
    )
    try:
        with runner:
            G = _generator(Problem(curve, runner, cover), algorithm, discriminant)
    finally:
        # PARI can deliver one interrupt twice, and the second may strike as the block is left.
        runner.close()
    return curve.point_on(E, G)


def _generator(problem: Problem, algorithm: str | None, discriminant: int | None) -> Gen:
    start = time.monotonic()
    failure = ArithmeticError("no method applies to this curve")
    for route in Planner(problem, algorithm, discriminant).routes():
        if problem.runner.verbose:
            problem.runner.note(repr(Plan.of(problem, route, time.monotonic() - start)))
        try:
            target, P = route.follow(algorithm)
        except ArithmeticError as error:
            logger.info("trying the next route: %s", error)
            failure = error
        else:
            return problem.generator(target, P)
    raise failure


@pari_state
def heegner_plan(
    E: EllipticCurve_rational_field,
    *,
    algorithm: str | None = None,
    discriminant: int | Integer | None = None,
    cover: Cover | None = None,
) -> Plan:
    r"""
    Return what :func:`heegner_point` would do with these arguments, without the long sum.

    EXAMPLES::

        sage: from sage_heegner import heegner_plan
        sage: E = EllipticCurve([0, 1, 1, -4912150272, -132513750628709])
        sage: heegner_plan(E, algorithm="four_descent", discriminant=-795)
        algorithm       four_descent
        curve           [0, 1, 1, -4912150272, -132513750628709]
        height          3239.048
        discriminant    -795
        index           4
        forms           2
        precision       39... bits
        terms           1,...
        estimated time  ... s
    """
    start = time.monotonic()
    curve, cover = _checked(E, algorithm, discriminant, cover)
    with Runner() as runner:
        problem = Problem(curve, runner, cover)
        route = next(Planner(problem, algorithm, discriminant).routes())
        return Plan.of(problem, route, time.monotonic() - start)


def _checked(
    E: EllipticCurve_rational_field, algorithm: object, discriminant: object, cover: object
) -> tuple[Curve, Cover | None]:
    curve = Curve.of(E)
    checked = None if cover is None else checked_cover(E, cover)
    require_compatible(algorithm, discriminant, checked)
    curve.require_odd_sign()
    return curve, checked
