"""Models, the arclength driver, equilibria, cycles, bifurcation curves and regions."""
