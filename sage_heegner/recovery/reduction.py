r"""
The integer vector near a short real arc, by lattice reduction (Elkies, *Rational points near curves
and small nonzero* `|x^3 - y^2|` *via lattice reduction*).

Let `f(t) = \sum F_k t^k` be an arc in `\RR^n`, and suppose that `cf(t)` is an integer vector `v`
for some `|t| \le \epsilon`. An integer linear form `a` has

.. MATH:: |a(v)| \le c \sum_k |a(F_k)|\,\epsilon^k,

so `a(v) = 0` if the vector of the `a(F_k)\epsilon^k` is short. LLL on these vectors gives a basis
of forms of which all but the last are that short, once `\epsilon` is small enough, and `v` is
their common zero. This lattice is the dual of the paper's `M_n`, and needs no matrix inverted
in floating point.
"""

from __future__ import annotations

from cypari2.gen import Gen
from sage.libs.pari import pari


def graded(jets: Gen, bits: int, prec: int) -> Gen:
    r"""
    Return ``jets`` with row `k` divided by ``2^(k*bits)``, scaled and rounded to integers.

    Before the division, the smallest column has ``prec`` bits.

    EXAMPLES::

        sage: from sage_heegner.recovery.reduction import graded
        sage: graded(pari("[1., 3.; 1., 5.]"), 4, 8)
        [256, 768; 16, 80]
    """
    top = prec - int(min(map(pari.exponent, jets)))
    scales = pari.matdiagonal([pari(2) ** (top - k * bits) for k in range(len(jets[0]))])
    return (scales * jets).truncate(True)[0]


def reduced_forms(lattice: Gen) -> Gen:
    r"""
    Return the unimodular matrix whose columns combine those of ``lattice`` to a reduced basis.

    EXAMPLES::

        sage: from sage_heegner.recovery.reduction import reduced_forms
        sage: M = pari("[100, 101; 0, 1]")
        sage: (M * reduced_forms(M))[0].norml2()
        2
    """
    return lattice.qflll()


def nearby_vectors(jets: Gen, bits: int, prec: int) -> list[Gen]:
    r"""
    Return the likeliest primitive integer vectors on the cone over an arc.

    INPUT:

    - ``jets`` -- a square matrix, whose row `k` is `F_k`
    - ``bits`` -- the arc is `|t| \le 2^{-\mathrm{bits}}`
    - ``prec`` -- the accuracy of ``jets``

    EXAMPLES::

        sage: from sage_heegner.recovery.reduction import nearby_vectors
        sage: nearby_vectors(pari("[1., 3.1415929; 0., 1.]"), 20, 50)[0].abs()
        [113, 355]~
    """
    forms = reduced_forms(graded(jets, bits, prec))
    if len(forms) < len(jets):
        return []
    vectors = forms.mattranspose() ** -1
    return [vectors[len(jets) - 1], vectors[len(jets) - 2]]
