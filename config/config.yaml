# The studies that run by default, from config/studies. For others: --config study=NAME_OR_PATH
studies: [paper, bound, snr, bandwidth, n_czt]
results_dir: results
# A run that would write more than this is refused before it starts.
max_disk_gb: 50
