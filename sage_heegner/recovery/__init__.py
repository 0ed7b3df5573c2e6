"""The candidates for a generator's logarithm, and the ways from one to a rational point."""

from .recover import recover_point

__all__ = ["recover_point"]
