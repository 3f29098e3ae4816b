# A 28 GHz station looks along a street. Cars drive on its right, and people walk by a wall on its
# left. Each has a body of many points, and an image in the wall.
radio:
  carrier_hz: 28 GHz
  bandwidth_hz: 200 MHz
  subcarriers: 512
  cyclic_prefix: 128
  symbols: 96
  antennas: 8
  symbol_period_s: 125 us
  frame_period_s: 50 ms
gate: {range_m: [5, 45], velocity_mps: [-15, 15]}
budget: {power_dbm: 10, transmit_gain_dbi: 8, element_gain_dbi: 5, noise_figure_db: 10}
target: {body: true, moves_in_frame: true}
groups:
  cars:
    targets: 3
    target: {kind: vehicle}
    trajectory:
      {speed_mps: [6, 12], heading_deg: [-5, 5], start_range_m: [15, 35], start_angle_deg: [3, 20],
       pass_share: [0.5, 0.5], range_m: [9, 41]}
  people:
    targets: 2
    target: {kind: person}
    trajectory: {heading_deg: [-20, 20], start_range_m: [10, 20], start_angle_deg: [-22, -10]}
walls:
  facade: {from_m: [-9, 0], to_m: [-9, 60], material: concrete}
gospa: {cutoff_m: 5}  # the length of a car
receiver: {clutter: mean}
methods: [multi, multi_kalman, cfar, cfar_kalman]
trajectories: 8
batch_size: 2
frames: 30
