r"""
Linear algebra over `\GF{2}`, with a vector held in the bits of an integer.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence


class Span:
    r"""
    A subspace, grown one vector at a time.

    EXAMPLES::

        sage: from sage_heegner.descent.bits import Span
        sage: len(Span([0b011, 0b110, 0b101]))
        2
    """

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        self.basis: list[int] = []
        for vector in vectors:
            self.add(vector)

    def __len__(self) -> int:
        return len(self.basis)

    def reduce(self, vector: int) -> int:
        r"""
        Return the least vector of the coset of ``vector``. This is a linear map.

        EXAMPLES::

            sage: from sage_heegner.descent.bits import Span
            sage: Span([0b110r]).reduce(0b101r)
            3
        """
        for element in self.basis:
            vector = min(vector, vector ^ element)
        return vector

    def add(self, vector: int) -> bool:
        r"""
        Include ``vector``, and return whether the dimension grew.

        EXAMPLES::

            sage: from sage_heegner.descent.bits import Span
            sage: span = Span()
            sage: span.add(5r), span.add(5r)
            (True, False)
        """
        vector = self.reduce(int(vector))
        if vector:
            self.basis.append(vector)
        return bool(vector)


def pack(bits: Iterable[object]) -> int:
    r"""
    Return the vector whose bit `i` is the truth of the `i`-th item.

    EXAMPLES::

        sage: from sage_heegner.descent.bits import pack
        sage: pack([True, False, True, True])
        13
    """
    return sum(1 << i for i, bit in enumerate(bits) if bit)


def combine(vectors: Sequence[int], selection: int) -> int:
    r"""
    Return the sum of the vectors that the bits of ``selection`` pick.

    EXAMPLES::

        sage: from sage_heegner.descent.bits import combine
        sage: combine([3r, 8r, 6r], 0b101r)
        5
    """
    total = 0
    for i, vector in enumerate(vectors):
        if selection >> i & 1:
            total ^= vector
    return total


def elements(basis: Sequence[int]) -> list[int]:
    r"""
    Return every sum of the vectors of ``basis``, zero first.

    EXAMPLES::

        sage: from sage_heegner.descent.bits import elements
        sage: elements([3r, 6r])
        [0, 3, 6, 5]
    """
    return [combine(basis, selection) for selection in range(1 << len(basis))]


def relations(vectors: Sequence[int]) -> list[int]:
    r"""
    Return a basis of the selections of ``vectors`` that sum to zero.

    Their highest bits increase, so only the last can involve the last vector.

    EXAMPLES::

        sage: from sage_heegner.descent.bits import relations
        sage: relations([3r, 3r, 1r, 2r])
        [3, 13]
    """
    n = len(vectors)
    span, result = Span(), []
    for i, vector in enumerate(vectors):
        tagged = span.reduce(vector << n | 1 << i)
        if tagged >> n:
            span.add(tagged)
        else:
            result.append(tagged)
    return result
