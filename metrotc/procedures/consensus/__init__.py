"""A consensus of several values of one quantity."""
