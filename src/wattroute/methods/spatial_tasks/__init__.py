"""`sdt` of Huang et al., and its baselines. `docs/methods/spatial-tasks.md` gives the method."""
