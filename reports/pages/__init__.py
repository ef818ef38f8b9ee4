"""The report of one analysis, as a document. Each kind of record has a module."""
