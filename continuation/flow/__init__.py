"""Orbits of a system, by a compiled adaptive integrator. `docs/simulation.md` describes the methods."""

from continuation.flow.extrema import Extrema
from continuation.flow.flow import Flow
from continuation.flow.run import Outcome, Run

__all__ = ["Extrema", "Flow", "Outcome", "Run"]
