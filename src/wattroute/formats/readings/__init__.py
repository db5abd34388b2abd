"""Battery readings, from a log or from a network server's messages. `docs/readings.md` describes them."""
