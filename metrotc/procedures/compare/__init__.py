"""The procedure `compare`."""
