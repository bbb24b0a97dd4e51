"""Seismograms, from raw files to filtered records on the Z, R and T components."""
