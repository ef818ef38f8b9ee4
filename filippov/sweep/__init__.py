"""Long-run behaviour on a grid of parameter values, by simulation."""

from filippov.sweep.grid import sweep

__all__ = ["sweep"]
