"""The one pseudo-arclength driver, and the problems made of algebraic equations."""
