"""Junctions in series (IEC 60904-1-1, ASTM E2236)."""
