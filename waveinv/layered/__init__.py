"""Dispersion of Love and Rayleigh waves in layers, and its partial derivatives."""
