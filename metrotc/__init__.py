"""Photovoltaic measurements brought to reference conditions, with defensible uncertainty."""
