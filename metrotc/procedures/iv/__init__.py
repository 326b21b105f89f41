"""The procedure `iv`."""
