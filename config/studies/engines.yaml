# The two engines on the same paths at full size: at the angle's threshold, at the paper's SNR,
# and on the floor of inter-carrier interference.
trajectories: 20
keep_rdms: false
methods: [rdm, kalman_czt, gridless]
sweep:
  snr_db: [-20, 0, 30]
  engine: [fast, waveform]
