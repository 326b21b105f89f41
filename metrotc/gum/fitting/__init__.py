"""Fits through uncertain points."""
