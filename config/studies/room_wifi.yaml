# A person walks in a room, between a Wi-Fi sender and a card of three antennas 4 m from it.
radio:
  carrier_hz: 5.24 GHz
  bandwidth_hz: 20 MHz
  subcarriers: 64
  cyclic_prefix: 16
  symbols: 80
  antennas: 3
  symbol_period_s: 2.5 ms
  transmitter_m: [-4, 0]
gate: {range_m: [2, 32], velocity_mps: [-4, 4]}
engine: waveform
snr_db: -3
# The body fades by itself, as its points interfere.
target: {kind: person, body: true, fluctuation: none, moves_in_frame: true, reference_range_m: 3}
trajectory:
  {model: pedestrian, speed_mps: [0.7, 1], range_m: [2.3, 5], start_range_m: [2.5, 4.5], angle_deg: [-60, 30]}
walls:
  left: {from_m: [-7, -2], to_m: [-7, 7]}
  right: {from_m: [3, -2], to_m: [3, 7]}
  back: {from_m: [-7, 7], to_m: [3, 7]}
diffuse: {rice_factor_db: 0, rays: 30, range_spread_m: 5, angle_spread_deg: 60, turn_spread_deg: 90}
clutter: {direct_path_db: 20}
impairments:
  {random_phase: true, delay_jitter_s: 25 ns, gain_jitter_db: 0.5, ripple_db: 1, ripple_deg: 5, noise_hump_db: 3, noise_hump_range_m: 36}
receiver: {clutter: mean, window: hann, sync: static}
methods: [multi_kalman, cfar_kalman]
trajectories: 2
batch_size: 1
frames: 30
