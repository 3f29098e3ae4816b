# Snakemake applies this to every run, beneath any --profile.

# The default scheduler solves an integer program after each job, which outlasts the job.
scheduler: greedy
# A cached file's name already is a hash of its inputs and code, and a dropped RDM is no reason to rerun.
rerun-triggers: [mtime, params]
rerun-incomplete: true
quiet: [host, reason]
