"""The page of `metrotc serve`. It edits job files and shows results, and computes nothing."""
