"""From tables to measurements: which columns and rows make a curve, and in what units."""
