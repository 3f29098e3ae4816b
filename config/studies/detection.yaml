# How faint an echo can be detected: with the paper's one beam, and with the whole array.
trajectories: 25
keep_rdms: false
methods: [gridless]
sweep:
  radio.antennas: [2, 4, 16]
  receiver.beams: [one, all]
  snr_db: [-60, -57, -54, -51, -48, -45, -42, -36, -30, -24, -18]
