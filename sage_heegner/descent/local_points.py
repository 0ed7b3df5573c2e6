r"""
Points of `y^2 = g(x, z)` over `\QQ_p` and `\RR`, spread over the whole curve.

The square classes of `x - \theta z`, for the roots `\theta` of `g`, change only near those roots.
So the `p`-adic points are drawn in turn from each disc of the tree that closes in on the roots:
every class then has a chance, bounded below whatever `p` and the discriminant, in each round.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from random import Random

from sage.libs.pari import pari

from .quartic import binary_form

REAL = 0
"""The real place, as PARI's ``hilbert`` writes it."""

_ROUNDS = 4000
"""A class turns up in a round with probability over 1/64, so it is missed with less than 2^-90."""

_SIMPLE_DEPTH = 2
"""The levels to follow a simple root for: enough for both parities of the valuation."""


def _is_square(n: int, p: int) -> bool:
    """Return whether ``n`` is a non-zero square in Q_p."""
    if n == 0:
        return False
    while n % (p * p) == 0:
        n //= p * p
    return n % 8 == 1 if p == 2 else pow(n, p // 2, p) == 1


def _zoom(h: Sequence[int], root: int, p: int) -> list[int]:
    """Return h(root + p t)."""
    shifted = list(h)
    for top in range(4, 0, -1):
        for i in range(top):
            shifted[i + 1] += root * shifted[i]
    return [c * p ** (4 - i) for i, c in enumerate(shifted)]


def _discs(g: Sequence[int], p: int) -> Iterator[tuple[bool, int, int]]:
    """Yield the discs (whether of z/x and not x/z, centre, p^k) about the roots, largest first."""
    queue = [(False, 0, 1, list(g), 0), (True, 0, p, _zoom(g[::-1], 0, p), 0)]
    for flipped, centre, step, h, simple in queue:
        yield flipped, centre, step
        while not any(c % p for c in h):
            h = [c // p for c in h]
        simple += not any(c % p for c in h[:3])
        if simple <= _SIMPLE_DEPTH:
            for root in map(int, pari.Pol(h).polrootsmod(p).lift()):
                queue.append((flipped, centre + step * root, step * p, _zoom(h, root, p), simple))


def _real_points(g: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Yield three points of each interval on which g is positive."""
    # Mahler: distinct roots differ by more than 2^-bits, and all are less than 2^bits.
    bits = 4 * max(abs(c) for c in g).bit_length() + 16
    roots = pari.Pol(list(g)).polrootsreal(precision=2 * bits)
    ends = [int((root * 2**bits).floor()) for root in roots]
    points = [(1, 0), *((sign * 4**bits, 2**bits) for sign in (1, -1))]
    points += [
        (k * s + (4 - k) * t, 4 << bits) for s, t in itertools.pairwise(ends) for k in (2, 1, 3)
    ]
    return (point for point in points if binary_form(g, *point) > 0)


def local_points(g: Sequence[int], p: int) -> Iterator[tuple[int, int]]:
    r"""
    Yield integers `(x, z)` at which the quartic ``g`` is a non-zero square in `\QQ_p`.

    For ``p = REAL`` there are a few in each component. For a prime they are coprime at `p`, and
    go on for longer than any caller needs.

    EXAMPLES::

        sage: from sage_heegner.descent.local_points import local_points
        sage: x, z = next(local_points([3r, 0r, 0r, 0r, -2r], 2r))
        sage: (3 * x^4 - 2 * z^4) % 8
        1
    """
    if p == REAL:
        yield from _real_points(g)
        return
    random, spread = Random(0), 64 * p
    for count, (flipped, centre, step) in enumerate(itertools.cycle(_discs(g, p))):
        t = centre + step * random.randrange(spread)
        point = (1, t) if flipped else (t, 1)
        if _is_square(binary_form(g, *point), p):
            yield point
        if count > _ROUNDS * 64:
            raise ArithmeticError(f"the quartic {list(g)} has too few points over Q_{p}")
