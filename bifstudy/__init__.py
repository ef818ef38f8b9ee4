"""Bifurcation diagrams and reports from equations and a parameter range."""
