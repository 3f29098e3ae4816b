# The study of the KalmanCZT paper. Every key defaults to the paper's value; see docs/studies.md.
trajectories: 1000
frames: 92
seed: 1
engine: fast
snr_db: 0
radio:
  carrier_hz: 5e9
  bandwidth_hz: 25e6
  subcarriers: 2048
  cyclic_prefix: 30
  symbols: 259
  antennas: 4
gate:
  range_m: [0, 72]
  velocity_mps: [-35, 35]
methods: [rdm, kalman, ebm, zp, czt, kalman_czt]
n_czt: 2048

# The paper does not state its trajectories. This model is fitted to its three tracking results.
trajectory:
  model: paper
  speed_mps: [23, 30]
  start_angle_deg: [-45, 45]
  heading_deg: [-5, 5]
  acceleration_mps2: 2.2
  correlation_time_s: 1
  range_m: [12, 72]
  velocity_mps: [-35, 35]
  angle_deg: [-60, 60]
