r"""
The candidates `\dot z` for the logarithm of a generator: step 3 of Watkins' Algorithm 3.3.

If `z = l\dot z + T` and `m` kills `T`, then `ml\dot z = mz` in `E(\RR)`, although `z` itself need
not be real. So `\dot z` is one of `ml` points on each real component that can be divided by
`ml`. Here `m` is a multiple of the whole torsion exponent: the paper's `\gcd(l, \cdot)` misses the
point when, say, the exponent is 4 and `l = 2`.
"""

from __future__ import annotations

from sage.rings.complex_arb import ComplexBall, ComplexBallField

from ..curves import Curve
from .positions import torsion_positions

# How far, in half periods, the imaginary part of a real point may lie outside its ball.
_REAL_TOLERANCE = 1e-3


def candidates(curve: Curve, z: ComplexBall, multiple: int, exponent: int = 1) -> list[ComplexBall]:
    r"""
    Return the real `\dot z` with ``multiple`` `\cdot \dot z = z + T`, modulo rational torsion.

    INPUT:

    - ``curve`` -- the curve for whose period lattice ``z`` is a logarithm
    - ``z`` -- a complex ball
    - ``multiple`` -- a positive integer
    - ``exponent`` -- a positive integer that takes the torsion point `T` to a rational one

    OUTPUT: a list of balls, empty if no such multiple of ``z`` is real

    EXAMPLES:

    The paper's first example, with `l = 4`::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.recovery.candidates import candidates
        sage: curve = Curve([1, -1, 0, -751055859, -7922219731979])
        sage: [round(float(z.real()), 9) for z in candidates(curve, CBF(0.006807029831), 4)]
        [0.001701757, 0.005306643, 0.008911528, 0.012516414]
    """
    m = exponent * curve.torsion_exponent
    divisor = m * multiple
    prec = z.parent().precision() + divisor.bit_length() + 16
    real, imaginary = curve.periods(prec)
    field = ComplexBallField(prec)
    z = field(z) * m
    halves = 2 * z.imag() / imaginary.imag()
    nearest = round(float(halves))
    if abs(float(halves) - nearest) > _REAL_TOLERANCE + float(halves.rad()):
        return []
    torsion = torsion_positions(curve)
    if curve.discriminant < 0:
        eggs = [] if nearest % 2 else [False]
    elif divisor % 2:
        eggs = [nearest % 2 == 1]
    elif nearest % 2:
        eggs = []
    else:
        eggs = [False] if any(egg for _, egg in torsion) else [False, True]
    first = (z.real() - nearest // 2 * imaginary.real()) / divisor
    step = field(real / divisor)
    count = divisor // sum(not egg for _, egg in torsion)
    starts = [field(first, imaginary.imag() / 2 if egg else 0) for egg in eggs]
    return [start + step * u for start in starts for u in range(count)]
