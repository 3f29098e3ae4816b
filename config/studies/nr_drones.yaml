# Five small drones in clutter, seen by a 5G base station at 3.5 GHz. See docs/nr.md.
nr: {channel_hz: 100 MHz, spacing_hz: 30 kHz, slots: 40, tdd: DDDSU, prs_comb: 4}
radio: {carrier_hz: 3.5 GHz, antennas: 8}
budget: {transmit_gain_dbi: 8, element_gain_dbi: 5, noise_figure_db: 7}
target: {kind: small_drone}
targets: 5
trajectory: {model: drone}
gate: {range_m: [50, 300], velocity_mps: [-25, 25]}
clutter: {power_db: 30}  # over a drone's echo from 100 m
receiver: {clutter: mean}
methods: [multi_kalman, cfar_kalman]
cfar: {window: none}  # here a window costs it more than its sidelobes do
trajectories: 8
frames: 30
settling_frames: 10
keep_rdms: false
sweep:
  nr.prs_symbols: [4, 12]
  budget.power_dbm: [25, 28, 31, 34, 37, 40, 46]
