"""Figures as plain data, which every report format draws in the same way."""
