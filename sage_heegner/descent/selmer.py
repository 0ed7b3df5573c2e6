r"""
The 2-Selmer group of a curve, and the covers on which to look for its generator.

PARI gives a basis of quartics. A class is a vector over `\GF{2}` in that basis. The classes of
rational points lie in the kernel of the Cassels--Tate pairing, which is the set of classes that
lift to the 4-Selmer group. Modulo the classes of torsion points that kernel bounds the rank, and
nearly always it has one non-trivial element, the class of the generator.
"""

from __future__ import annotations

import itertools
from functools import cached_property

from sage.schemes.elliptic_curves.ell_rational_field import EllipticCurve_rational_field

from ..curves import Curve
from ..numerics import pari_state
from . import bits
from .quartic import Quartic
from .quartic_group import add, characters, pairing


class Descent:
    r"""
    The descents on a curve, each done when it is first needed and then kept.

    EXAMPLES::

        sage: from sage_heegner.curves import Curve
        sage: from sage_heegner.descent.selmer import Descent
        sage: descent = Descent(Curve([0, 0, 0, -25, 0]))
        sage: descent.selmer_rank, descent.rank_bound, descent.sha_root
        (3, 1, 1)
    """

    def __init__(self, curve: Curve) -> None:
        self.curve = curve
        self._sums: dict[int, Quartic] = {}

    @cached_property
    def _basis(self) -> list[Quartic]:
        with pari_state():
            return [Quartic(cover[0].Vec(-5)) for cover in self.curve.ell.ell2cover()]

    @property
    def selmer_rank(self) -> int:
        """The dimension of the 2-Selmer group, the classes of torsion points included."""
        return len(self._basis)

    def _quartic(self, vector: int) -> Quartic:
        """Return the quartic of a non-trivial class."""
        top = vector.bit_length() - 1
        if vector == 1 << top:
            return self._basis[top]
        if vector not in self._sums:
            self._sums[vector] = add(self.curve, self._quartic(vector ^ 1 << top), self._basis[top])
        return self._sums[vector]

    @cached_property
    def _torsion(self) -> list:
        """A basis of the torsion points modulo doubles."""
        _, orders, generators = self.curve.ell.elltors()
        return [T for order, T in zip(orders, generators, strict=True) if order % 2 == 0]

    @cached_property
    def _free(self) -> list[int]:
        """The indices of basis quartics that form a basis modulo the classes of torsion points."""
        if not self._torsion:
            return list(range(self.selmer_rank))
        rows, source = bits.Span(), characters(self.curve, self._basis, self._torsion)
        while len(rows) < self.selmer_rank:
            rows.add(bits.pack(next(source)))
        # The characters now separate the Selmer group, so they give its relations exactly.
        columns = [
            bits.pack(row >> i & 1 for row in rows.basis)
            for i in range(self.selmer_rank + len(self._torsion))
        ]
        span = bits.Span(columns[self.selmer_rank :])
        return [i for i in range(self.selmer_rank) if span.add(columns[i])]

    @cached_property
    def _liftable(self) -> list[int]:
        """A basis, modulo torsion classes, of the kernel of the Cassels-Tate pairing."""
        rows = dict.fromkeys(self._free, 0)
        with pari_state():
            for i, j in itertools.combinations(self._free, 2):
                if pairing(self.curve, self._basis[i], self._basis[j]):
                    rows[i] |= 1 << j
                    rows[j] |= 1 << i
        vectors = [1 << i for i in self._free]
        return [bits.combine(vectors, relation) for relation in bits.relations(list(rows.values()))]

    @property
    def rank_bound(self) -> int:
        """An upper bound for the rank, proven if GRH holds for the class groups."""
        return len(self._liftable)

    @property
    def sha_root(self) -> int:
        r"""`\sqrt{\#Sha[4]}` if the rank is 1: the part of `\sqrt{\#Sha}` that 4-descent sees."""
        return 2 ** (max(len(self._free) + self.rank_bound - 2, 0) // 2)

    def two_covers(self) -> list[Quartic]:
        r"""
        Return quartics of which one holds `G + T`, for a torsion point `T`, if the rank is 1.

        There are ``2^rank_bound - 1`` of them.

        EXAMPLES::

            sage: from sage_heegner.curves import Curve
            sage: from sage_heegner.descent.selmer import Descent
            sage: [C.invariants() for C in Descent(Curve([0, 0, 1, -1, 0])).two_covers()]
            [(48, -432)]
        """
        with pari_state():
            return [self._quartic(vector) for vector in bits.elements(self._liftable)[1:]]


@pari_state()
def two_descent(E: EllipticCurve_rational_field) -> list[Quartic]:
    r"""
    Return a minimised, reduced quartic for every non-trivial class of the 2-Selmer group.

    INPUT:

    - ``E`` -- an elliptic curve over `\QQ`, of any rank

    OUTPUT: a list of :class:`Quartic`, each with points everywhere locally. It is complete if
    GRH holds.

    EXAMPLES::

        sage: from sage_heegner import two_descent
        sage: E = EllipticCurve([0, 1, 1, -2, 0])
        sage: covers = two_descent(E)
        sage: len(covers), E.rank()
        (3, 2)
        sage: all(C.jacobian().is_isomorphic(E) for C in covers)
        True
    """
    descent = Descent(Curve.of(E))
    return [descent._quartic(vector) for vector in range(1, 2**descent.selmer_rank)]
