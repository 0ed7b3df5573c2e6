r"""
The user's ``algorithm``, ``discriminant`` and ``cover``, and which of them go together.
"""

from __future__ import annotations

from sage.schemes.elliptic_curves.ell_rational_field import EllipticCurve_rational_field

from ..descent import QuadricIntersection, Quartic
from ..solve.problem import Cover

COVER_DEGREES: dict[str, tuple[int, ...]] = {
    "continued_fraction": (),
    "lattice": (),
    "cremona_silverman": (),
    "two_descent": (2,),
    "four_descent": (4,),
    "height_lattice": (2, 4),
    "twist": (2, 4),
    "search": (4,),
}
"""Each algorithm, with the degrees of the covers that it can use."""


def checked_cover(E: EllipticCurve_rational_field, cover: object) -> Cover:
    r"""
    Return a good model of the user's cover of ``E``: its size decides the precision.

    EXAMPLES::

        sage: from sage_heegner import four_descent
        sage: from sage_heegner.planning.options import checked_cover
        sage: C, = four_descent(EllipticCurve([0, 0, 1, -1, 0]))
        sage: checked_cover(EllipticCurve([0, 1, 1, 0, 0]), C)
        Traceback (most recent call last):
        ...
        ValueError: ...cover...
    """
    if not isinstance(cover, Quartic | QuadricIntersection):
        raise TypeError(
            "cover must be a QuadricIntersection(A, B) or a Quartic, such as four_descent(E) and "
            f"two_descent(E) return, not {type(cover).__name__}"
        )
    cover.map_to(E)
    return cover.minimize().reduce() if isinstance(cover, QuadricIntersection) else cover


def require_compatible(algorithm: object, discriminant: object, cover: Cover | None) -> None:
    r"""
    Raise a ``ValueError`` if ``algorithm`` is unknown or has no use for the other two.

    EXAMPLES::

        sage: from sage_heegner.planning.options import require_compatible
        sage: require_compatible("search", -7, None)
        Traceback (most recent call last):
        ...
        ValueError: algorithm 'search' takes no discriminant; leave out one of the two
    """
    if algorithm is None:
        return
    if not isinstance(algorithm, str) or algorithm not in COVER_DEGREES:
        known = ", ".join(map(repr, COVER_DEGREES))
        raise ValueError(f"unknown algorithm {algorithm!r}; choose None or one of {known}")
    if discriminant is not None and algorithm in ("search", "twist"):
        raise ValueError(f"algorithm {algorithm!r} takes no discriminant; leave out one of the two")
    if cover and cover.degree not in COVER_DEGREES[algorithm]:
        able = ", ".join(repr(a) for a, degrees in COVER_DEGREES.items() if cover.degree in degrees)
        raise ValueError(f"algorithm {algorithm!r} cannot use a {cover.degree}-cover; {able} can")
