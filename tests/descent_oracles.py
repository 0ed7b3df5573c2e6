"""Checks of covers that share no code with the descent."""

import itertools

from sage.libs.pari import pari


def quartic_preimages(C, curve, P):
    """Return the rational points (x, y, z) of a quartic that map to the PARI point P."""
    g = pari.Pol(list(C.coefficients))
    g4 = 3 * g.deriv() ** 2 - 4 * g * g.deriv().deriv()
    X = pari(C.scale(curve)) ** 2 * (12 * P[0] + curve.ell[5])
    relation = g4 - 4 * X * g
    roots = [(r.numerator(), r.denominator()) for r in pari.nfroots(None, relation)]
    points = []
    for x, z in roots + [(pari(1), pari(0))] * (relation.poldegree() < 4):
        value = pari(C(x.sage(), z.sage()))
        if value.issquare():
            y = pari(value.sage().sqrt())
            points += [(x, s * y, z) for s in (1, -1) if C.image(curve, (x, s * y, z)) == P]
    return points


def preimages(D, curve, P):
    """Return the rational points of a 4-cover that map to P, by diagonalising it over C."""
    T1, T2, _ = D.covariants()
    A = next(M for k in range(5) if (M := D.A + k * D.B).matdet())
    points = []
    for x, _, z in quartic_preimages(D.quartic, curve, P):
        prec = 4 * int(pari.exponent([x, z, T1, T2])) + 500
        axes = []
        for theta in (A * pari("'x") + D.B).matdet().polroots(precision=prec):
            axes.append(max((A * theta + D.B).matadjoint(), key=lambda v: v.norml2()))
        rows = [[pari.qfeval(M, v) for v in axes] for M in (A, D.B, z * T1 + x * T2)]
        minors = (
            pari.matrix(3, 3, [r[j] for r in rows for j in range(4) if j != i]) for i in range(4)
        )
        terms = [((-1) ** i * M.matdet()).sqrt() * axes[i] for i, M in enumerate(minors)]
        for signs in itertools.product((1, -1), repeat=3):
            v = terms[0] + sum((s * t for s, t in zip(signs, terms[1:], strict=True)), 0 * terms[0])
            v = (v / max(v, key=abs)).real().bestappr(2 ** (prec // 4))
            if not pari.qfeval(D.A, v) and not pari.qfeval(D.B, v) and D.image(curve, v) == P:
                points.append(tuple(v / v.content()))
    return points


def has_p_adic_point(D, p):
    """Decide by Hensel's lemma and a search of residue classes whether D has a point over Q_p."""
    A, B = ([[int(c) for c in row] for row in M] for M in D.matrices())

    def valuation(n):
        return int(pari(n).valuation(p)) if n else 10**6

    def search(v, free, k):
        a, b = ([sum(r * c for r, c in zip(row, v, strict=True)) for row in M] for M in (A, B))
        s, t = (sum(r * c for r, c in zip(w, v, strict=True)) // 2 for w in (a, b))
        # On the class of v, a form moves by multiples of p^k times its gradient, and of p^2k.
        members = [(0, 1), *((1, m) for m in range(p))]
        for m, n in members:
            slope = min(valuation(m * a[i] + n * b[i]) for i in free)
            if valuation(m * s + n * t) < k + min(slope, k):
                return
        minor = min(
            valuation(a[i] * b[j] - a[j] * b[i]) for i, j in itertools.combinations(free, 2)
        )
        if min(valuation(s), valuation(t)) > 2 * minor:
            yield v
        for digits in itertools.product(range(p), repeat=3):
            w = list(v)
            for i, digit in zip(free, digits, strict=True):
                w[i] += digit * p**k
            yield from search(w, free, k + 1)

    for lead in range(4):
        for tail in itertools.product(range(p), repeat=3 - lead):
            free = [i for i in range(4) if i != lead]
            if next(search([0] * lead + [1, *tail], free, 1), None):
                return True
    return False


def has_real_point(D):
    """Decide whether D has a real point: it has, unless some member of the pencil is definite."""
    roots = (D.A * pari("'x") + D.B).matdet().polrootsreal(precision=400)
    ends = [r.bestappr(2**150) for r in roots] or [0]
    between = [ends[0] - 1, ends[-1] + 1, *((s + t) / 2 for s, t in itertools.pairwise(ends))]
    return all(max((D.A * t + D.B).qfsign()) < 4 for t in between)
