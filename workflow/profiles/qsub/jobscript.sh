#!/bin/sh
# properties = {properties}

# Schedulers report a job's outcome each in their own way, if at all. status.py reads this one.
job=${{PBS_JOBID:-$JOB_ID}}
if ({exec_job}); then
    touch "$JCAS_QSUB_DIR/${{job%%.*}}.success"
else
    touch "$JCAS_QSUB_DIR/${{job%%.*}}.failed"
    exit 1
fi
