"""Budgets and curves for other programs: a workbook, CSV, Markdown and LaTeX."""
