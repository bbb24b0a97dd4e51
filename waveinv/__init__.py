"""Crust and upper-mantle structure from long-period seismograms."""
