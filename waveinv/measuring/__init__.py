"""Dispersion and attenuation measured from records and noise correlations."""
