"""The choice of Heegner points: discriminants, the index, and Delaunay's forms."""

from .discriminants import heegner_discriminants
from .forms import HeegnerForm, heegner_forms
from .index import heegner_index
from .plot import plot_forms
from .sums import heegner_sum

__all__ = [
    "HeegnerForm",
    "heegner_discriminants",
    "heegner_forms",
    "heegner_index",
    "heegner_sum",
    "plot_forms",
]
