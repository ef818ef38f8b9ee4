"""Figures of result records. Each kind of record has a module that draws it on matplotlib axes."""
