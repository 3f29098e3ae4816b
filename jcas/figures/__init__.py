"""Figures and tables, drawn from a study's results alone."""
