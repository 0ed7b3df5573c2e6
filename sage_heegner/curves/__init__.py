"""Minimal models, isogeny classes and saturation."""

from .model import Curve, Reduction

__all__ = ["Curve", "Reduction"]
