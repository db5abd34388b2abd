"""The default policy. `docs/methods/lookahead.md` gives the method."""
