"""The procedure `airmass`."""
