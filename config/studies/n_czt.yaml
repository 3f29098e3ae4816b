# Reuses the first 250 trajectories of the paper's study, and reruns the CZT methods alone.
trajectories: 250
sweep:
  n_czt: [16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192]
