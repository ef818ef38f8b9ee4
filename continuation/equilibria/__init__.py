"""Equilibria, their bifurcations, and the curves of those in two parameters."""
