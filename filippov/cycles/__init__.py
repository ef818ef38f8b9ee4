"""Cycles that cross switching surfaces and slide on them, and the sliding bifurcations."""
