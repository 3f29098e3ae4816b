"""From antenna samples to a gated RDM."""
