"""The software validation record: published values, each beside what this installation computes."""
