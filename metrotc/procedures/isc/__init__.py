"""The procedure `isc`."""
