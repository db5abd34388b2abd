"""`mts` of Lin et al., and its baseline `hierarchical`. `docs/methods/mts.md` gives the method."""
