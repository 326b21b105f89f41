"""Absolute calibration by differential spectral responsivity (Metzdorf 1987)."""
