# The scene that `jcas simulate` records: a drone in clutter, seen by a small 28 GHz radio.
trajectories: 10
frames: 80
engine: waveform
snr_db: -5
radio:
  carrier_hz: 28e9
  bandwidth_hz: 100e6
  subcarriers: 256
  cyclic_prefix: 32
  symbols: 64
  antennas: 4
  symbol_period_s: 100e-6
  frame_period_s: 25e-3
gate:
  range_m: [0, 45]
  velocity_mps: [-20, 20]
trajectory: {model: drone}
target: {blocked_share: 0.1}
clutter: {power_db: 30, leakage_db: 30}
receiver: {clutter: mean}
methods: [zp, gridless, gridless_kalman, gridless_smoother]
