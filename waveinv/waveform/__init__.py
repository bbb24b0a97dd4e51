"""Waveform inversion by branch cross-correlation (Lerner-Lam and Jordan)."""
