"""Regularised least squares and its appraisal. There is no seismology here."""
