"""Exploration of a range or a plane of parameters, for any families of solutions."""
