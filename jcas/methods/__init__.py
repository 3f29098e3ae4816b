"""A file for each estimator and tracker: frames in, states out."""
