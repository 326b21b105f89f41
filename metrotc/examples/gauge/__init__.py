"""Example H.1 of the GUM: the length of an end gauge, from your own equation."""
