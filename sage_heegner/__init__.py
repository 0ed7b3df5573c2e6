"""Generators of rank 1 elliptic curves over Q by the Heegner point method."""

# ruff: noqa: F403
from . import _sage  # noqa: F401
from .descent import *
from .recovery import *
from .selection import *
from .summation import *
from .twists import *
