"""The procedure `tabular`."""
