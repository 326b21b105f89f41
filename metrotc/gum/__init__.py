"""Units, effects and uncertain values. Nothing here knows of photovoltaics."""
