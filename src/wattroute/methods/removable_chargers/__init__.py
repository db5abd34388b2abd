"""Rounds with pads, by Zou et al. `docs/methods/removable-chargers.md` gives the method."""
