"""Everything that needs a switching surface."""
