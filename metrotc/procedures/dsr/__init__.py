"""The procedure `dsr`."""
