"""Summaries, plots and reports. They are drawn from plain data, and compute nothing that a result does not hold."""
