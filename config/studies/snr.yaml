# From below the detection threshold, through the angle threshold, up to the ICI floor.
trajectories: 100
keep_rdms: false
methods: [rdm, kalman, ebm, zp, czt, kalman_czt, gridless, gridless_kalman, gridless_smoother]
sweep:
  snr_db: [-50, -45, -40, -35, -30, -25, -20, -15, -10, -5, 0, 5, 10, 15, 20]
