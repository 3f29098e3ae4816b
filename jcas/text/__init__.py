"""Files that people type: decoding, numbers with units, and YAML keyed to a model."""
