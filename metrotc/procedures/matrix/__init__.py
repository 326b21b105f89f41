"""The procedure `matrix`."""
