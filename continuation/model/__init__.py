"""A model: its text, its expressions, and its compiled form."""
