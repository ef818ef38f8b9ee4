"""Figures, tables and PDF reports, drawn from result records."""
