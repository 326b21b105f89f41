"""A `Result` in each output format. Nothing here computes a result."""
