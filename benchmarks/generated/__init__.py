"""Generated models whose bifurcations are known exactly. Run them with `python -m benchmarks.generated`."""
