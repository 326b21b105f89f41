"""The procedure `temperature-series`."""
