"""The first-order budget of a result, and how it is stated."""
