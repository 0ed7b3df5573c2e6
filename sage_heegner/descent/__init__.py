"""Two-covers and four-covers of a curve, and the search for their points."""

from .quadrics import QuadricIntersection
from .quartic import Quartic
from .selmer import two_descent

__all__ = ["QuadricIntersection", "Quartic", "two_descent"]
