# The subcarrier spacing and the prefix's duration are held, so a frame always lasts 21.5 ms.
trajectories: 100
keep_rdms: false
sweep:
  radio.bandwidth_hz: [12.5e6, 25e6, 50e6, 100e6, 200e6]
