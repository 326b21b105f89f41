"""The output folder as a stored format: its copies of the inputs, its manifest, and its check."""
