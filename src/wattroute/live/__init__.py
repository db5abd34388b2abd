"""The dispatcher. `docs/dispatcher.md` describes it. Its times are seconds since 1970."""
