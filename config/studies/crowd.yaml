# Five targets at the paper's radio. Four of them appear, pass the first and leave.
trajectories: 20
batch_size: 10
targets: 5
scene:
  paths: crossing
  stay_share: [0.5, 0.9]
methods: [gridless_kalman, multi, multi_kalman, multi_smoother, cfar, cfar_kalman, music, esprit]
cfar: {window: none}  # its best setting for echoes of equal power
sweep:
  snr_db: [-45, -40, -30, -15, 0]
