"""From a workbook to a grid of cells, whichever program saved it."""
