# Communication against sensing, as the transmit beam turns from the target to the terminal.
trajectories: 100
keep_rdms: false
methods: [kalman_czt, gridless, gridless_kalman]
modulation: 16qam
link: {snr_db: 20}
beam: {normalise_echo: false}
sweep:
  beam.terminal_share: [0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97]
