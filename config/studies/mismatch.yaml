# What each flaw of a real world costs each detector. Two people walk towards or away from a
# 28 GHz radio. Each case adds one flaw, and its first value is none.
radio:
  carrier_hz: 28 GHz
  bandwidth_hz: 100 MHz
  subcarriers: 128
  symbols: 32
  antennas: 4
  symbol_period_s: 0.5 ms
  frame_period_s: 50 ms
gate: {range_m: [2, 30], velocity_mps: [-4, 4]}
snr_db: 0  # 42 dB after all gains
targets: 2
target: {kind: person}
trajectory: {model: pedestrian, start_range_m: [6, 20], start_angle_deg: [-20, 20], heading_deg: [-40, 40]}
clutter: {power_db: 10}
receiver: {clutter: mean}
methods: [multi, omp, cfar, music, esprit, multi_kalman, cfar_kalman]
max_echoes: 12  # which caps the reports at six a target, and the time
omp_rounds: 10  # more only help echoes within a cell of each other
trajectories: 4
frames: 10
keep_rdms: false
cases:
  antenna_phase:
    sweep: {impairments.antenna_phase_error_deg: [0, 1, 5]}
  antenna_gain:
    sweep: {impairments.antenna_gain_error_db: [0, 1]}
  ripple:
    sweep: {impairments.ripple_db: [0, 0.1, 0.5]}
  noise:
    sweep: {impairments.noise_hump_db: [0, 5, 10]}
  diffuse:
    sweep: {diffuse.rice_factor_db: [null, 25, 10]}
  wall:
    walls: {side: {from_m: [9, 0], to_m: [9, 30]}}
    sweep: {walls.side.material: [none, wood, metal]}
  ground:
    sweep: {ground.height_m: [null, 1.5]}
  body:
    sweep: {target.body: [false, true]}
  sway:
    sweep: {clutter.sway_mps: [0, 0.01, 0.1]}
  motion:
    snr_db: 20  # it shows only far above the noise
    sweep: {target.moves_in_frame: [false, true]}
