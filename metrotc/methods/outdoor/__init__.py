"""Calibration in sunlight."""
