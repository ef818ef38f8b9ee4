"""Periodic orbits by orthogonal collocation, their multipliers and their bifurcations."""
