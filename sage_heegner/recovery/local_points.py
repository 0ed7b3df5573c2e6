r"""
A `p`-adic point on every component of a cover's special fibre.

On `y^2 = g(t, 1)`, a component lies over a disc `a + p^k\ZZ_p`, and is the curve `y^2 = h(t)` for
the reduction `h` of `g(a + p^kt)`. Only the residue classes at the roots of `h` can hold further
components, so a walk down the tree of the roots of `g` meets them all. It factors polynomials
modulo `p` and never runs through `\GF{p}`.

Two quadrics reduce to that case. A local point of `y^2 = \det(Ax + Bz)` gives a quadric of the
pencil that is `\mathbf{P}^1 \times \mathbf{P}^1` over `\QQ_p`. Each line `t` of one ruling meets
the cover in two points, and the discriminant of their equation is a quartic in `t`.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from random import Random

from cypari2.gen import Gen
from sage.libs.pari import pari

from ..descent.quadrics import QuadricIntersection

_T = pari.Pol([1, 0])

# Half the residues give a square, unless none does.
_TRIES = 48


def _root(value: Gen, p: int, digits: int) -> Gen | None:
    """Return a rational near a square root of ``value`` in Q_p, or None if it has no such root."""
    if not value:
        return None
    square, root = (value * (1 + pari(f"O({p}^{digits})"))).issquare(True)
    return root.lift() if square else None


def _is_square(unit: int, p: int) -> bool:
    return unit % 8 == 1 if p == 2 else pow(unit, p // 2, p) == 1


def _generic_points(h: Gen, p: int) -> Iterator[int]:
    """Yield a t at which h is a unit square: one in each class modulo 4 if p = 2, else one."""
    classes = [(t, t + 4) for t in range(4)] if p == 2 else [range(min(p, _TRIES))]
    for values in classes:
        yield from itertools.islice((t for t in values if _is_square(int(h(t)), p)), 1)


def quartic_local_points(g: Gen, p: int) -> Iterator[tuple[int, int]]:
    r"""
    Yield coprime `(x, z)` under every component of `y^2 = g(x, z)` that has points over `\QQ_p`.

    EXAMPLES::

        sage: from sage_heegner.recovery.local_points import quartic_local_points
        sage: list(quartic_local_points(pari("5*x^4 + 125*x^2 + 625"), 5r))
        [(0, 1)]
    """
    flipped = g.Vecrev(5).Pol()
    discs = [(False, 0, 1, g, 0), (True, 0, p, flipped.subst(_T, p * _T), 0)]
    for at_infinity, centre, step, h, simple in discs:
        h /= pari(p) ** (h.valuation(p) // 2 * 2)
        odd = int(h.valuation(p))
        for t in () if odd else _generic_points(h, p):
            yield (1, centre + step * t) if at_infinity else (centre + step * t, 1)
        # Around a simple root the discs repeat, with both parities of the valuation.
        reduction = (h / p**odd).Mod(p).lift()
        simple += reduction.poldegree() < 2
        if simple <= 2:
            for root in map(int, reduction.polrootsmod(p).lift()):
                zoomed = h.subst(_T, root + p * _T)
                discs.append((at_infinity, centre + step * root, step * p, zoomed, simple))


def _orthogonal_basis(Q: Gen, p: int, random: Random) -> list[Gen]:
    """Return an orthogonal basis on which Q takes values of valuation 0 or 1."""
    basis: list[Gen] = []
    while len(basis) < 4:
        v = pari([random.randint(-9, 9) for _ in range(4)]).Col()
        for e in basis:
            v -= e * (pari.qfeval(Q, v, e) / pari.qfeval(Q, e))
        if value := pari.qfeval(Q, v):
            basis.append(v / pari(p) ** (value.valuation(p) // 2))
    return basis


def _ruling(Q: Gen, p: int, digits: int) -> tuple[Gen, Gen] | None:
    """Return U and V such that U (t, w) and V (t, w) span the lines of a ruling of Q over Q_p."""
    random = Random(0)
    basis = _orthogonal_basis(Q, p, random)
    for _ in range(16 * _TRIES):
        random.shuffle(basis)
        e1, e2, e3, e4 = basis
        d1, d2, d3, d4 = (pari.qfeval(Q, e) for e in basis)
        a, b = random.randrange(8 * p), random.randrange(8 * p)
        if (c := _root(-(d1 * a * a + d2 * b * b) / d3, p, digits)) is not None:
            s = c * _root(d1 * d2 * d3 / d4, p, digits)
            u, w = a * e1 + b * e2, d2 * b * e1 - d1 * a * e2
            # On the isotropic vectors u +- c e3 and w +- s e4, Q is a multiple of XY + d1 d2 ZW.
            U = pari([u + c * e3, w + s * e4]).matconcat()
            V = pari([w - s * e4, -d1 * d2 * (u - c * e3)]).matconcat()
            return U / U.content(), V / V.content()
    return None


def _restriction(Q: Gen, ruling: tuple[Gen, Gen], t: Gen | int, w: int) -> tuple[Gen, ...]:
    """Return u and v that span the line (t : w), and Q(u), Q(u, v), Q(v)."""
    u, v = (M * pari([t, w]).Col() for M in ruling)
    return u, v, pari.qfeval(Q, u), pari.qfeval(Q, u, v), pari.qfeval(Q, v)


def quadrics_local_points(cover: QuadricIntersection, p: int) -> Iterator[Gen]:
    r"""
    Yield a vector `p`-adically near every component of an integral cover with points over `\QQ_p`.

    EXAMPLES::

        sage: from sage_heegner import four_descent
        sage: from sage_heegner.recovery.local_points import quadrics_local_points
        sage: C = four_descent(EllipticCurve([0, 0, 0, -25, 0]))[0]
        sage: v = next(quadrics_local_points(C, 5r))
        sage: v /= v.content()
        sage: [pari.qfeval(Q, v) % 5^10 for Q in (C.A, C.B)]
        [0, 0]
    """
    g = cover.covariants()[2]
    I, J = cover.quartic.invariants()
    for x, z in itertools.islice(quartic_local_points(g, p), 1):
        Q, other = cover.A * x + cover.B * z, cover.A if z else cover.B
        # The roots of the new quartic agree to fewer digits than this, even after the base change.
        digits = 12 + 2 * int(pari(16 * (4 * I**3 - J**2) * Q.matdet() ** 2).valuation(p))
        if (ruling := _ruling(Q, p, digits)) is None:
            return
        a, b, c = _restriction(other, ruling, _T, 1)[2:]
        for t, w in quartic_local_points(b * b - a * c, p):
            u, v, a, b, c = _restriction(other, ruling, t, w)
            y = _root(b * b - a * c, p, digits)
            for root in () if y is None else (y, -y):
                # Both are the same point, and one of them is free of cancellation.
                forms = ((root - b) * u + a * v, c * u - (root + b) * v)
                yield min(forms, key=lambda point: point.valuation(p))
