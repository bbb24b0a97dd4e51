"""Stations: their files, positions, orientations and responses."""
