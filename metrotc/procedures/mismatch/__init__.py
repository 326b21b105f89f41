"""The procedure `mismatch`."""
