"""Estimators and trackers: frames in, states out."""
