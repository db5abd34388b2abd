"""The route search. `docs/route-search.md` explains it, and says which file does what."""
