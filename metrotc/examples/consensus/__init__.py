"""One cell in six laboratories, two of which share a reference cell (invented)."""
