"""PushWait, after Zhang, Wu and Lu. `docs/methods/energy-sharing.md` gives the method."""
