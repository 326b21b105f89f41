"""Measurement methods. Each takes quantities and returns quantities; none reads a file."""
