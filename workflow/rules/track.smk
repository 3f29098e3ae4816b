rule track:
    input:
        truth=truth_for(RESULTS.tracks),
        rdms=rdms_to_track,
        method=own_files,
    output:
        tracks=RESULTS.tracks("{key}", "{batch}"),
    log:
        RESULTS.log("track", "{key}/{batch}"),
    # Ahead of new simulations, so that RDMs are read while in memory, and can be dropped early.
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=batch_memory,
        runtime=batch_runtime(simulating=False),
    params:
        task=task,
    message:
        "Tracking with {wildcards.key}, trajectories {wildcards.batch}"
    shell:
        '"$JCAS_PYTHON" -P -m jcas.jobs track {log:q} {params.task:q} {wildcards.batch} '
        "{input.truth:q} {input.rdms:q} {output.tracks:q} {input.method:q}"
