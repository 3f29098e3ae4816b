# Both rules go ahead of new simulations, so that RDMs are read while they are still in memory,
# and are dropped early.


rule detect:
    input:
        truth=source("truth"),
        rdms=source("rdms"),
        antennas=source("antennas"),
        method=own_files,
    output:
        detections=RESULTS.detections("{key}", "{batch}"),
    log:
        RESULTS.log("detect", "{key}/{batch}"),
    wildcard_constraints:
        key=keys_of("detect"),
    priority: 2
    group:
        batch_group
    conda:
        ENVIRONMENT
    resources:
        mem_mb=batch_memory,
        runtime=batch_runtime,
    params:
        task=task,
    message:
        "Detecting with {wildcards.key}, trajectories {wildcards.batch}"
    shell:
        '"$JCAS_PYTHON" -P -m jcas.study.jobs detect {log:q} '
        "{params.task:q} {wildcards.batch} {output:q} "
        "truth={input.truth:q} rdms={input.rdms:q} antennas={input.antennas:q} "
        "method={input.method:q}"


rule track:
    input:
        truth=source("truth"),
        rdms=source("rdms"),
        antennas=source("antennas"),
        detections=source("detections"),
        method=own_files,
    output:
        tracks=RESULTS.tracks("{key}", "{batch}"),
    log:
        RESULTS.log("track", "{key}/{batch}"),
    wildcard_constraints:
        key=keys_of("track"),
    priority: 1
    group:
        batch_group
    conda:
        ENVIRONMENT
    resources:
        mem_mb=batch_memory,
        runtime=batch_runtime,
    params:
        task=task,
    message:
        "Tracking with {wildcards.key}, trajectories {wildcards.batch}"
    shell:
        '"$JCAS_PYTHON" -P -m jcas.study.jobs track {log:q} '
        "{params.task:q} {wildcards.batch} {output:q} "
        "truth={input.truth:q} rdms={input.rdms:q} antennas={input.antennas:q} "
        "detections={input.detections:q} method={input.method:q}"
