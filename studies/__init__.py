"""One script per paper, and the bundled model files."""
