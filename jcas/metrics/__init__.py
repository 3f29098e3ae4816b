"""Errors, bounds and costs."""
