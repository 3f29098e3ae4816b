# A car passes a 5G base station at 28 GHz. See docs/nr.md.
nr: {channel_hz: 200 MHz, spacing_hz: 120 kHz, slots: 40, tdd: DDDSU, prs_comb: 2, prs_symbols: 12}
radio: {carrier_hz: 28 GHz, antennas: 8, frame_period_s: 20 ms}
budget: {power_dbm: 10, transmit_gain_dbi: 8, element_gain_dbi: 5, noise_figure_db: 10}
target: {rcs_dbsm: 10, fluctuation: swerling1}  # a round figure; a car's depends on its aspect
trajectory: {model: vehicle, start_range_m: [15, 40]}
gate: {range_m: [5, 60], velocity_mps: [-20, 20]}
methods: [gridless, gridless_kalman]
trajectories: 10
frames: 100
