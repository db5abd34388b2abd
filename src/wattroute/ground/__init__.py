"""The kinds of `Ground` that a map makes: roads, obstacles and a user's table. See `docs/ground.md`."""
