r"""
The real preimages of a point on a cover, as Taylor series in its logarithm.

Every model is parametrised by the sigma functions, with no equation solved for each point.

* On `E`, with `x = X/d^2` and `y = Y/d^3`, take `d = \sigma(z)`. Then `X` and `Y` are polynomials
  in the `\sigma_j(z)`.
* On `y^2 = g(x, z)`, let `u` be half the logarithm. Each root `\alpha` of `g` gives Weierstrass'
  parametrisation `x/z = \alpha + g'(\alpha)/(4\wp(u) - g''(\alpha)/6)`, in which `x` and `z` are
  linear in `\sigma(u)^2` and `\sigma_1(u)^2`.
* On two quadrics, use the basis that diagonalises the pencil. The squares of the coordinates
  follow linearly from `A = B = 0` and `(T_1, -T_2) = (x, z)`, and each is a constant times the
  square of one of the four functions of `u`. The roots `\alpha` and the signs of the square
  roots give the 32 preimages of `\pm P`.

So each preimage, a *branch*, is a constant matrix applied to functions that all branches share.
A branch is kept if it is real on the component in question.

Each is scaled so that `|d|`, or `\sqrt{|g(x, z)|}`, equals `|\sigma^*|` at the image. A primitive
integer point is therefore a multiple of its arc by a factor that depends only on its height and
its `p`-adic positions, which is what the height lattice uses.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from cypari2.gen import Gen
from sage.libs.pari import pari

from ..curves import Curve
from ..descent.quadrics import QuadricIntersection
from ..descent.quartic import Quartic, binary_form
from .positions import Position
from .theta import Sigmas, j_bits

Cover = Quartic | QuadricIntersection
Monomial = tuple[int, ...]

_I = pari("I")
_X, _Y = pari("'x"), pari("'y")
_GENERIC = pari(113) / 355


def points_with_abscissa(curve: Curve, x: Gen) -> list[Gen]:
    r"""
    Return a rational point with this `x` in a list, or the empty list if there is none.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.recovery.arcs import points_with_abscissa
        sage: [len(points_with_abscissa(Curve([0, 0, 1, -1, 0]), pari(x))) for x in (1/4, 1/9)]
        [1, 0]
    """
    if not x.denominator().issquare():
        return []
    return [pari([x, y]) for y in curve.ell.ellordinate(x)[:1]]


def tidy(curve: Curve, cover: Cover) -> Cover:
    r"""
    Return an integral model of a cover of ``curve``, which is minimal if it is a 4-cover.

    EXAMPLES::

        sage: from sage_heegner import Quartic
        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.recovery.arcs import tidy
        sage: tidy(Curve([0, 0, 1, -1, 0]), Quartic([1/4, 0, 0, 1, 1]))
        y^2 = 4*x^4 + 16*x*z^3 + 16*z^4
    """
    if isinstance(cover, Quartic):
        denominator = pari(list(cover.coefficients)).denominator()
        if denominator == 1:
            return cover
        return Quartic(denominator**2 * c for c in map(pari, cover.coefficients))
    if cover.quartic.scale(curve) == 1 and pari([cover.A, cover.B]).denominator() == 1:
        return cover
    return cover.minimize().reduce()


def _column(series: Gen, order: int) -> Gen:
    # Asked for fewer coefficients than there are, PARI 2.15 keeps the highest.
    return (series % _X**order).Colrev(order)


def _columns(series: Sequence[Gen], order: int) -> Gen:
    return pari([_column(f, order) for f in series]).matconcat()


def monomial_jets(jets: Gen, monomials: Sequence[Monomial]) -> Gen:
    r"""
    Return the Taylor coefficients of monomials in the functions whose own are the given columns.

    EXAMPLES::

        sage: from sage_heegner.recovery.arcs import monomial_jets
        sage: monomial_jets(pari("[1, 2; 1, 0; 0, 1]"), [(2, 0), (1, 1)])
        [1, 2; 2, 2; 1, 1]
    """
    if len(monomials) == len(jets) and all(sum(m) == 1 for m in monomials):
        return jets
    size = len(jets)
    known = {tuple(int(i == j) for j in range(size)): jets[i] for i in range(size)}

    def column(monomial: Monomial) -> Gen:
        if monomial not in known:
            i = next(i for i, power in enumerate(monomial) if power)
            rest = column(tuple(power - (i == j) for j, power in enumerate(monomial)))
            known[monomial] = _column(rest.Polrev() * jets[i].Polrev(), len(rest))
        return known[monomial]

    return pari([column(monomial) for monomial in monomials]).matconcat()


class Arcs:
    r"""
    The real arcs of a curve or of a cover of it.

    INPUT:

    - ``curve`` -- the curve
    - ``cover`` -- a 2-cover, a 4-cover, or ``None`` for the curve itself
    - ``order`` -- the number of Taylor coefficients
    - ``prec`` -- their accuracy in bits, relative to the largest

    The coordinates are `(d, X, Y)` on the curve, `(x, z, y)` on a quartic and `v` on quadrics.

    EXAMPLES::

        sage: from sage_heegner import Quartic
        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.recovery.arcs import Arcs
        sage: from sage_heegner.recovery.positions import Position
        sage: g = Quartic([1, 0, 0, 4, 4])
        sage: jets = list(Arcs(Curve([0, 0, 1, -1, 0]), g, 1, 64).at(Position(pari(0.2), True)))
        sage: [abs(M[0, 2]^2 - g(M[0, 0], M[0, 1])) < 1e-15 for M in jets]
        [True, True, True, True]
    """

    def __init__(self, curve: Curve, cover: Cover | None, order: int, prec: int) -> None:
        self.curve, self.cover, self.order = curve, cover, order
        # Roots of a nearly singular cubic or quartic are close, and their differences are divisors.
        self.prec = prec + 2 * j_bits(curve) + 4 * _coefficient_bits(cover) + 32
        self.spread = prec + 2 * _coefficient_bits(cover)
        self._sigmas = Sigmas(curve, 1 if cover is None else 2, order, self.prec)
        self._egg = False
        self._quartic = list(pari(cover.coefficients)) if isinstance(cover, Quartic) else []
        if cover is not None:
            self._egg, branches = self._real_branches(cover)
            # Only the real part of a product is wanted.
            self._branches = [pari([M.real(), -M.imag()]).Col().matconcat() for M in branches]

    def at(self, position: Position) -> Iterator[Gen]:
        r"""
        Yield a matrix for each real preimage of ``position`` or of its negative.

        Its columns hold the Taylor coefficients of the coordinates as functions of `t`. On the
        curve and on a quartic, a point stands for its opposite too.

        EXAMPLES::

            sage: from sage_heegner.curves import Curve
            sage: from sage_heegner.recovery.arcs import Arcs
            sage: from sage_heegner.recovery.positions import Position
            sage: [M] = Arcs(Curve([0, 0, 0, -25, 0]), None, 1, 64).at(Position(pari(0.5), False))
            sage: round(float(M[0, 1] / M[0, 0]^2), 10)
            5.0
        """
        if self.cover is None:
            yield self._weierstrass(position)
        elif position.egg == self._egg:
            shared = self._shared(position)
            parts = shared.real().concat(shared.imag())
            for branch in self._branches:
                yield parts * branch

    def points(self, vector: Sequence[int]) -> list[Gen]:
        r"""
        Return, in a list, the point of the curve that an integer vector gives, if it gives one.

        On quadrics the vector starts with `v`. Otherwise it starts with two entries whose ratio
        is the abscissa.

        EXAMPLES::

            sage: from sage_heegner.curves import Curve
            sage: from sage_heegner.recovery.arcs import Arcs
            sage: arcs = Arcs(Curve([0, 0, 1, -1, 0]), None, 1, 64)
            sage: arcs.points([1, 4])[0][0], arcs.points([1, 5])
            (1/4, [])
        """
        cover, x, z = self.cover, pari(vector[0]), pari(vector[1])
        if cover is None:
            return points_with_abscissa(self.curve, x / z) if z else []
        if isinstance(cover, Quartic):
            x, z = (x / z, pari(1)) if z else (pari(1), z)
            square, y = binary_form(self._quartic, x, z).issquare(True)
            return [cover.image(self.curve, (x, y, z))] if square else []
        v = pari(vector[:4]).Col()
        if pari.qfeval(cover.A, v) or pari.qfeval(cover.B, v) or v == 0:
            return []
        return [cover.image(self.curve, v)]

    def _weierstrass(self, position: Position) -> Gen:
        jets = self._sigmas.jets(position)
        # On the egg sigma is imaginary. A common factor changes neither x nor y.
        d, s1, s2, s3 = (column.Polrev() for column in (jets * _I if position.egg else jets))
        a1, _, a3, _, _, b2 = self.curve.ell[:6]
        X = s1 * s1 + (self._sigmas.roots[0] - b2 / 12) * d * d
        Y = -s1 * s2 * s3 - (a1 * X + a3 * d * d) * d / 2
        return _columns([d, X, Y], self.order).real()

    def _shared(self, position: Position) -> Gen:
        """Return the Taylor coefficients of the functions to which the branches apply."""
        jets = self._sigmas.jets(position)
        if isinstance(self.cover, QuadricIntersection):
            return jets
        s, s1, s2, s3 = (column.Polrev() for column in jets)
        return _columns([s * s, s1 * s1, 2 * s * s1 * s2 * s3], self.order)

    def _real_branches(self, cover: Cover) -> tuple[bool, list[Gen]]:
        """Return whether the real points map to the egg, and the branches that are real there."""
        quartic = cover if isinstance(cover, Quartic) else cover.quartic
        roots, egg, maps = _quartic_maps(self.curve, quartic, self._sigmas)
        sample = self._shared(Position(_GENERIC, egg)).mattranspose()[0].Vec()
        if isinstance(cover, QuadricIntersection):
            return egg, list(_quadric_branches(cover, roots, maps, self._sigmas, sample))
        branches = []
        for M in maps:
            largest = max(sample[:2] * M, key=pari.exponent)
            phase = abs(largest) / largest
            branches.append(pari.matdiagonal([M * phase, phase**2]).matconcat())
        return egg, branches


def _coefficient_bits(cover: Cover | None) -> int:
    if cover is None:
        return 0
    entries = (
        pari(list(cover.coefficients)) if isinstance(cover, Quartic) else pari([cover.A, cover.B])
    )
    return int(pari.exponent(entries / entries.content())) + 1


def _quartic_maps(
    curve: Curve, quartic: Quartic, sigmas: Sigmas
) -> tuple[list[Gen], bool, list[Gen]]:
    """
    Return the roots (x, z), whether the real points map to the egg, and the matrices M for which
    (x, z) = (sigma^2, sigma_1^2) M is a multiple of a real point.
    """
    # Substituting z + kx for z moves a root away from infinity.
    k = next(k for k in range(5) if quartic(1, k))
    square = pari(quartic.scale(curve)) ** 2
    g = binary_form([pari(c) for c in quartic.coefficients], _X, 1 + k * _X)
    slope = g.deriv() / (4 * square)
    shift = slope.deriv() / 6
    found = g.polroots(precision=sigmas.prec)
    real = [alpha.real() for alpha in found if not alpha.imag()]
    roots = real + [beta for alpha in found if alpha.imag() > 0 for beta in (alpha, alpha.conj())]
    # A real root maps to the origin, and the image of the real points is one whole component.
    maps = []
    for alpha in real or roots:
        s, z = slope(alpha), sigmas.roots[0] - shift(alpha)
        x = alpha * z + s
        M = pari.matrix(2, 2, [x, z + k * x, alpha, 1 + k * alpha])
        maps.append(M / (s * square.sqrt(precision=sigmas.prec)).sqrt())
    return [pari([alpha, 1 + k * alpha]) for alpha in roots], not real, maps


def _quadric_branches(
    cover: QuadricIntersection, roots: list[Gen], maps: list[Gen], sigmas: Sigmas, sample: Gen
) -> Iterator[Gen]:
    """Yield the matrices M for which v = (sigma, sigma_1, sigma_2, sigma_3) M is real."""
    A, B = cover.A, cover.B
    T1, T2, _ = cover.covariants()
    # The real roots come first, and then the conjugate pairs.
    mirror = [i ^ 1 if root[0].imag() else i for i, root in enumerate(roots)]
    adjoint = (A * _X + B * _Y).matadjoint()
    vertices: list[Gen] = []
    for i, root in enumerate(roots):
        if mirror[i] < i:
            vertices.append(vertices[-1].conj())
        else:
            vertices.append(max(adjoint.substvec([_X, _Y], root), key=pari.exponent))
    forms = pari.matrix(4, 4, [pari.qfeval(Q, n) for n in vertices for Q in (T1, -T2, A, B)])
    # Row i of the inverse holds the squares of the coordinates at which only form i is non-zero.
    squares = (forms**-1).mattranspose()[:2].matconcat().mattranspose()
    for M in maps:
        order, factors = _square_roots(M * squares, sigmas)
        rows = pari([vertices[i] * c for i, c in zip(order, factors, strict=True)]).matconcat()
        y = {i: c * value for i, c, value in zip(order, factors, sample, strict=True)}
        # The point is a multiple of a real one if conjugation acts on each y by the same factor.
        twists = [y[i].conj() / y[mirror[i]] for i in range(4)]
        agreement = [round(float((twist / twists[0]).real())) for twist in twists]
        rows = rows.mattranspose() * twists[0].sqrt()
        for signs in itertools.product([1], *[(1, -1)] * 3):
            common = {signs[i] * signs[mirror[i]] * agreement[i] for i in range(4)}
            if len(common) == 1:
                phase = 1 if common == {1} else _I
                yield pari.matdiagonal([signs[i] * phase for i in order]) * rows


def _square_roots(squares: Gen, sigmas: Sigmas) -> tuple[list[int], list[Gen]]:
    """
    Return for each of the four functions the coordinate that is a multiple of it, and the factor.

    Coordinate i has the square p sigma^2 + r sigma_1^2, where (p, r) is column i of ``squares``.
    That is p sigma^2 if r = 0, and r sigma_j^2 if p = r (e_1 - e_j).
    """
    left = dict(enumerate(squares))
    order, factors = [], []
    for gap in [None, *(sigmas.roots[0] - e for e in sigmas.roots)]:
        misfit = {
            i: pari.exponent(r if gap is None else p - r * gap) - pari.exponent(left[i])
            for i, (p, r) in left.items()
        }
        order.append(min(misfit, key=misfit.__getitem__))
        factors.append(left.pop(order[-1])[int(gap is not None)].sqrt())
    return order, factors
