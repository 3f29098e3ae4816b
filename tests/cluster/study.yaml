# Two points of two batches each.
trajectories: 4
batch_size: 2
frames: 5
keep_rdms: false
radio: {subcarriers: 256, symbols: 64}
methods: [rdm, kalman_czt]
n_czt: 64
sweep: {snr_db: [0, 10]}
