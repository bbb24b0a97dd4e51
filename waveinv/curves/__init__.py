"""The inversion of dispersion and attenuation curves for a layered model."""
