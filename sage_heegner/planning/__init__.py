"""The choice of curve, discriminant and algorithm, by their estimated cost."""

from .plan import Plan

__all__ = ["Plan"]
