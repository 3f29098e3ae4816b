"""Echoes in the RDM: whether there is one, where it is, and how well that is known."""
