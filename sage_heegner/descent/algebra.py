r"""
The algebra `K = \QQ[\theta]/g(\theta, 1)` of a quartic, and square classes in its completions.

The quartics of non-trivial Selmer classes have no rational root, so `K` is a quartic field or a
product of two quadratic ones. An element is a list with one entry for each field: an algebraic
integer, as a column on PARI's integral basis.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from cypari2.gen import Gen
from sage.libs.pari import pari

from .bits import Span, pack
from .local_points import REAL

Element = Sequence[Gen]


@dataclass(frozen=True)
class Field:
    r"""A factor of `K`: PARI's ``nf``, with `\theta` and the primes above each bad prime."""

    nf: Gen
    theta: Gen
    primes: dict[int, Gen]


class Algebra:
    r"""
    The algebra of the integral quartic ``g``, whose discriminant is made of ``primes``.

    EXAMPLES::

        sage: from sage_heegner.descent.algebra import Algebra
        sage: [field.nf.disc() for field in Algebra([1, 0, 0, 0, 100], [2, 5]).fields]
        [400]
    """

    def __init__(self, g: Sequence[int], primes: Sequence[int]) -> None:
        self.g, self.primes = [int(c) for c in g], list(primes)
        # The monic polynomial of a * theta can fail to give the maximal order only at these.
        suspects = sorted({*primes, *map(int, pari(abs(g[0])).factor()[0])})
        self.fields = []
        for factor in pari.Pol(self.g).factor()[0]:
            lead = factor.pollead()
            monic = pari.Pol([c * lead ** (k - 1) for k, c in enumerate(factor.Vec())])
            nf, root = pari([monic, suspects]).nfinit(3)
            above = {p: nf.idealprimedec(p) for p in primes}
            self.fields.append(Field(nf, nf.nfalgtobasis(root) / lead, above))

    def at(self, x: int, z: int) -> Element:
        r"""
        Return `a(x - \theta z)`, which is integral.

        EXAMPLES::

            sage: from sage_heegner.descent.algebra import Algebra
            sage: Algebra([1, 0, 0, 0, 100], [2, 5]).at(7, 0)
            [[7, 0, 0, 0]~]
        """
        a = self.g[0]
        return [f.nf.nfalgtobasis(a * x) - a * z * f.theta for f in self.fields]


class Place:
    r"""
    The group `K_p^* / \QQ_p^* K_p^{*2}`, for a prime or for ``REAL``.

    Calling it on an element gives the element's class, as a vector of at most ``width`` bits.

    EXAMPLES::

        sage: from sage_heegner.descent.algebra import Algebra, Place
        sage: K = Algebra([1, 0, 0, 0, 100], [2, 5])
        sage: place = Place(K, 2)
        sage: place(K.at(6, 0)) == 0, place(K.at(1, 1)) == 0
        (True, False)
    """

    width = 16
    """`K_2^*` modulo squares has dimension 4, and 2 more for each prime; the others are smaller."""

    def __init__(self, algebra: Algebra, p: int) -> None:
        self.p = p
        self._fields = algebra.fields
        self._primes = [] if p == REAL else self._prepare()
        self.has_root = any(P[2] * P[3] == 1 for _, P, _ in self._primes)
        if p in (REAL, 2):
            scalars = [-1] if p == REAL else [-1, 2, 5]
        else:
            scalars = [p, next(n for n in range(2, p) if pow(n, p // 2, p) != 1)]
        columns = ([f.nf.nfalgtobasis(n) for f in self._fields] for n in scalars)
        self._scalars = Span(self._square_class(element) for element in columns)

    def _prepare(self) -> list[tuple[int, Gen, Gen]]:
        """Return each prime P, with a uniformiser if it is odd and (O / 4P)^* if it is even."""
        p, result = self.p, []
        for i, field in enumerate(self._fields):
            for P in field.primes.get(p) or field.nf.idealprimedec(p):
                if p == 2:
                    tool = field.nf.idealstar(pari.matrix(1, 2, [P, 2 * P[2] + 1]))
                else:
                    tool = pari(p) if P[2] == 1 else P[1]
                result.append((i, P, tool))
        return result

    def _square_class(self, element: Element) -> int:
        bits = []
        if self.p == REAL:
            for field, x in zip(self._fields, element, strict=True):
                bits += [sign < 0 for sign in field.nf.nfeltsign(x)]
        for i, P, tool in self._primes:
            nf, x = self._fields[i].nf, element[i]
            valuation = int(nf.nfeltval(x, P))
            bits.append(valuation & 1)
            if self.p == 2:
                # P[4] / 2 multiplies by an element of valuation -1 at P and integral elsewhere.
                unit = P[4] ** valuation * x / 2**valuation if valuation else x
                logarithm = zip(nf.ideallog(unit, tool), tool.bid_get_cyc(), strict=True)
                bits += [int(k) & 1 for k, order in logarithm if int(order) % 2 == 0]
            else:
                bits.append(pari.nfhilbert(nf, x, tool, P) < 0)
        return pack(bits)

    def __call__(self, element: Element) -> int:
        return self._scalars.reduce(self._square_class(element))
