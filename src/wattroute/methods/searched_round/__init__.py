"""One round by the route search, for `plan`. `docs/planning.md` gives the method."""
