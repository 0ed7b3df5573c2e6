"""From a sum or a search to the generator: the part that Heegner points and twists share."""

from .attempts import Source
from .loop import find_generator

__all__ = ["Source", "find_generator"]
