# A person strolls in a small room, seen by a 61 GHz radio with one antenna.
radio:
  carrier_hz: 61 GHz
  bandwidth_hz: 1 GHz
  subcarriers: 128
  cyclic_prefix: 64
  symbols: 64
  antennas: 1
  symbol_period_s: 391.55 us
  frame_period_s: 0.1 s
gate: {range_m: [0.3, 7], velocity_mps: [-3, 3]}
snr_db: 15
# The body fades by itself, as its points interfere.
target: {kind: person, body: true, fluctuation: none, moves_in_frame: true, reference_range_m: 2.4}
trajectory:
  {model: pedestrian, speed_mps: [0.1, 0.4], acceleration_mps2: 0.2, range_m: [1.9, 2.9], start_range_m: [2.1, 2.7], start_angle_deg: [-15, 15], angle_deg: [-25, 25]}
walls:
  left: {from_m: [-2, -1], to_m: [-2, 3.4], material: plasterboard}
  right: {from_m: [1.7, -1], to_m: [1.7, 3.4], material: plasterboard}
  back: {from_m: [-2, 3.4], to_m: [1.7, 3.4], material: plasterboard}
diffuse: {rice_factor_db: 10, rays: 30, range_spread_m: 1.5, turn_spread_deg: 90}
impairments: {noise_hump_db: 14, noise_hump_range_m: 0, noise_hump_width_m: 3.3}
receiver: {clutter: mean, window: hann}
methods: [multi_kalman, cfar_kalman]
trajectories: 2
batch_size: 1
frames: 30
