"""The cycles of Qin et al. `docs/methods/renewable-cycles.md` gives the method."""
