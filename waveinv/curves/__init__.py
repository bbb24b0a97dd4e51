"""Dispersion curves: their files, their measurement from records, and their inversion."""
