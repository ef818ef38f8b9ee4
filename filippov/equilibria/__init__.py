"""Regular, virtual and pseudo-equilibria, tangent points, and their bifurcations."""
