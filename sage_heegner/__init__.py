"""Generators of rank 1 elliptic curves over Q by the Heegner point method."""

# ruff: noqa: F401, F403
from . import _sage
from .descent import *
from .planning import Plan
from .point import heegner_plan, heegner_point
from .recovery import *
from .selection import *
from .summation import *
from .twists import *
