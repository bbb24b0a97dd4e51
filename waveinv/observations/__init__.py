"""Observed dispersion curves and their files: what is measured, and then inverted."""
