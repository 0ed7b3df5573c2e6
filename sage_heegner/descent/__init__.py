"""Two-covers and four-covers of a curve, and the search for their points."""

from .quadrics import QuadricIntersection
from .quartic import Quartic
from .search import search_points
from .selmer import four_descent, two_descent

__all__ = ["QuadricIntersection", "Quartic", "four_descent", "search_points", "two_descent"]
