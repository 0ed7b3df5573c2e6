"""The coefficients of the L-series, the modular parametrisation and L-values."""

from .parametrization import modular_parametrization
from .traces import frobenius_traces

__all__ = ["frobenius_traces", "modular_parametrization"]
