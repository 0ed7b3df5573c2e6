"""Two-covers and four-covers of a curve, and the search for their points."""

from .quadrics import QuadricIntersection
from .quartic import Quartic
from .selmer import four_descent, two_descent

__all__ = ["QuadricIntersection", "Quartic", "four_descent", "two_descent"]
