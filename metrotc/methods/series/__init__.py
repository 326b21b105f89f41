"""Temperature coefficients from a series under a simulator or the sun."""
