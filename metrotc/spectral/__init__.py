"""Spectra, responses, and the integrals of the two. Wavelengths are in nm inside."""
