"""The basic reproduction number R0, from the next-generation matrix. `docs/r0.md` gives the method."""
