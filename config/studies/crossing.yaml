# Five targets that appear, cross and leave, beside a lone one of the same age.
trajectories: 100
batch_size: 25
scene:
  paths: crossing
  stay_share: [0.5, 0.9]
methods: [multi_kalman]
cases:
  along one line: {}
  drones: {trajectory.model: drone}
sweep:
  targets: [1, 5]
