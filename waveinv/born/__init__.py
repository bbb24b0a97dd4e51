"""Mantle waves in a rotating, elliptical, heterogeneous Earth, and their inversion."""
