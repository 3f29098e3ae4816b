# One departure from the paper's scene at a time. Clutter is run in the waveform engine.
trajectories: 250
keep_rdms: false
methods: [zp, kalman_czt, gridless, gridless_kalman, gridless_smoother]
cases:
  paper: {}
  pedestrian: {trajectory.model: pedestrian}
  vehicle: {trajectory.model: vehicle}
  drone: {trajectory.model: drone}
  256qam: {modulation: 256qam}
  swerling: {target.fluctuation: swerling1}
  path_loss: {target.reference_range_m: 20}
  blocked: {target.blocked_share: 0.1}
  clutter:
    clutter: {power_db: 30, leakage_db: 40}
    receiver: {clutter: mean}
    engine: waveform
    trajectories: 10
  migration: {target.moves_in_frame: true}
