"""Families of quadratic twists, whose points are found at the level of a base curve."""

from .congruent import congruent_number_triangle
from .family import TwistFamily

__all__ = ["TwistFamily", "congruent_number_triangle"]
