"""Synthetic seismograms: exact mode sums, and mantle branches as travelling waves."""
