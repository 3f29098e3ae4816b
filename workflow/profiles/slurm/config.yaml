# snakemake --profile workflow/profiles/slurm
executor: slurm
# Unlike sacct, squeue answers on sites without accounting.
slurm-status-command: squeue
# The plugin polls up to 180 s apart, and turns to sacct if squeue forgets jobs within three
# times this. Any less, and it could miss a job's end and wait for ever.
slurm-init-seconds-before-status-checks: 60

# Jobs in the queue at a time. Each may hold one transient RDM file.
jobs: 100
# Cores of one job. With one, a group asks for its members' summed time and largest memory.
cores: 1
local-cores: 2
retries: 2
keep-going: true
# A shared file system may show a node's files late.
latency-wait: 60

# A batch's simulation and its readers are one job, so its RDMs never wait in the queue.
groups:
  simulate_frames: batch
  simulate_transient_frames: batch
  set_example_aside: batch
  track: batch
  track_jointly: batch
  take_joint_track: batch
# The limit on transient RDMs is meant for one machine, not for the whole cluster.
set-resource-scopes:
  transient_slots: local

# default-resources:
#   slurm_partition: short
#   slurm_account: my-project
