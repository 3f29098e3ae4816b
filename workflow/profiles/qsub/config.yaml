# snakemake --profile workflow/profiles/qsub
executor: cluster-generic
cluster-generic-submit-cmd: submit.py
# Without a status command, Snakemake waits for ever for a job that was killed.
cluster-generic-status-cmd: status.py
cluster-generic-cancel-cmd: qdel
jobscript: jobscript.sh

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
#   qsub_queue: short
#   qsub_account: my-project
