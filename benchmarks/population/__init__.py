"""Trials of our intervals on populations of simulated devices, whose truth is known."""
