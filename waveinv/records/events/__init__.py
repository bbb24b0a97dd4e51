"""Earthquakes: their files, and the source that they describe."""
