"""Simulators that turn trajectories into frames."""
