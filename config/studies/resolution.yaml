# Two equal echoes, alike in velocity and angle, from 0.05 to 2 range cells of 6 m apart.
trajectories: 50
frames: 8
targets: 2
scene: {paths: pair}
methods: [multi, cfar, music, esprit]
cfar: {window: none}  # its best setting for echoes of equal power
sweep:
  snr_db: [-20, 0]
  scene.range_separation_m: [0.3, 0.6, 1.5, 3, 6, 12]
