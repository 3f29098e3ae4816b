# What each impairment costs a Wi-Fi link that senses a walker, with and without alignment.
trajectories: 10
frames: 30
engine: waveform
keep_rdms: false
snr_db: -10
radio:
  carrier_hz: 5.3 GHz
  bandwidth_hz: 40 MHz
  subcarriers: 64
  cyclic_prefix: 16
  symbols: 64
  antennas: 3
  symbol_period_s: 2 ms
  transmitter_m: [-8, 3]
gate:
  range_m: [4, 35]
  velocity_mps: [-4, 4]
trajectory:
  model: pedestrian
  start_range_m: [10, 25]
  heading_deg: [-30, 30]
clutter: {direct_path_db: 25}
receiver: {clutter: mean}
methods: [gridless]
false_alarm_rate: 0.05
sweep:
  receiver.sync: [none, static]
cases:
  ideal: {}
  carrier:
    impairments: {carrier_offset_hz: 2.1 kHz}
  clock:
    impairments: {clock_offset_ppm: 20, timing_offset_s: 30 ns}
  packets:
    impairments: {random_phase: true, delay_jitter_s: 50 ns, gain_jitter_db: 1, lost_share: 0.03}
  oscillators:
    impairments: {phase_noise: tr38803}
  antennas:
    impairments: {antenna_gain_error_db: 1, antenna_phase_error_deg: 5}
  four_bits:
    impairments: {adc_bits: 4}
  # Scatterers close behind the direct path blur the delay that range is referred to.
  room:
    clutter: {power_db: 15}
    impairments: {random_phase: true, delay_jitter_s: 50 ns, gain_jitter_db: 1, lost_share: 0.03}
  # Without a target, every detection is a false alarm.
  no_target:
    targets: 0
    impairments: {random_phase: true, delay_jitter_s: 50 ns, gain_jitter_db: 1, lost_share: 0.03}
  # A monostatic radio in clutter 30 dB above the noise.
  clutter_only:
    targets: 0
    radio: {transmitter_m: null}
    clutter: {direct_path_db: null, power_db: 40}
    impairments: {phase_noise_rad: 0.01}
