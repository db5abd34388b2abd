"""Rounds with time windows, by Liu et al. `docs/methods/time-windows.md` gives the method."""
