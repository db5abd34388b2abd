"""The files of a scenario's `[ground]`: OpenStreetMap, lines and polygons, and tables of distances."""
