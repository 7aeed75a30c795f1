"""Plots. Each is a small object of plain data that draws itself on a matplotlib axis."""
