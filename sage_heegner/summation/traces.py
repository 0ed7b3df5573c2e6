r"""
The traces of Frobenius `a_p = p + 1 - \#E(\GF{p})`, from the kernel.
"""

from __future__ import annotations

import math
import struct
from array import array
from collections.abc import Sequence

from sage.rings.integer import Integer
from sage.schemes.elliptic_curves.ell_rational_field import EllipticCurve_rational_field

from .. import _kernel
from .._kernel.traces import LIMB_BITS, LIMBS, traces
from ..curves import Curve
from ..runs import Runner


def _limbs(n: int) -> list[int]:
    size = -(-n.bit_length() // LIMB_BITS)
    limbs = [(abs(n) >> LIMB_BITS * i) % 2**LIMB_BITS for i in range(size)]
    return [size, *(limb if n > 0 else -limb for limb in limbs), *[0] * (LIMBS - size)]


def kernel_curve(curve: Curve) -> bytes:
    r"""
    Return ``curve`` as the kernel's ``hk_curve``.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.summation.traces import kernel_curve
        sage: kernel_curve(Curve([-1, 0])) == kernel_curve(Curve([-16, 0]))
        True
    """
    words = [*_limbs(curve.c4), *_limbs(curve.c6)]
    words += [int(curve.ell.ellap(p)) for p in (2, 3)]
    words += [p in curve.bad_primes for p in (2, 3)]
    words += [1, 0]
    return struct.pack(f"<{len(words)}q", *words)


def trace_seconds(curve: Curve, lo: float, hi: float) -> float:
    r"""
    Estimate the time on one core of `a_p` for the primes in ``[lo, hi)``.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.summation.traces import trace_seconds
        sage: 1 < trace_seconds(Curve([0, 0, 1, -1, 0]), 0, 10^9) < 100
        True
    """
    if hi <= lo:
        return 0.0
    p = max(16, (lo + hi) / 2)
    return (hi - lo) / math.log(p) * (1e-7 + 2.5e-9 * p**0.25)


def frobenius_traces(
    E: EllipticCurve_rational_field,
    start: int | Integer,
    stop: int | Integer,
    *,
    threads: int | None = None,
) -> Sequence[int]:
    r"""
    Return `a_p` for the primes in ``[start, stop)``.

    EXAMPLES::

        sage: from sage_heegner.summation.traces import frobenius_traces
        sage: list(frobenius_traces(EllipticCurve([0, 0, 1, -1, 0]), 0, 20))
        [-2, -3, -2, -1, -5, -2, 0, 0]
    """
    packed, path, result = kernel_curve(Curve.of(E)), _kernel.path(), array("i")
    for block in Runner(threads).map(
        lambda lo: traces(path, packed, lo, min(lo + 2**16, stop)), range(start, stop, 2**16)
    ):
        result.frombytes(block)
    return result
