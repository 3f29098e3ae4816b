rule track:
    input:
        truth=truth_for(RESULTS.tracks),
        rdms=rdms_to_track,
        method=own_files,
        kept=rdms_to_keep,
    output:
        tracks=RESULTS.tracks("{key}", "{batch}"),
    log:
        RESULTS.log("track", "{key}/{batch}"),
    wildcard_constraints:
        key=any_of(
            {task.key for each in RUN.points for task in each.tracks.values()} - {*RUN.joint}
        ),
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
        "{input.truth:q} rdms={input.rdms:q} {output.tracks:q} {input.method:q}"


# Methods that use the array share the drawing of its maps, and their search.
rule track_jointly:
    input:
        truth=joint_truth,
        rdms=joint_frames,
    output:
        folder=temp(directory(RESULTS.joint_tracks("{key}", "{batch}"))),
    log:
        RESULTS.log("track_jointly", "{key}/{batch}"),
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=for_joint(batch_memory),
        runtime=for_joint(batch_runtime(simulating=False), each=True),
    params:
        tasks=lambda wildcards: joint(wildcards).json,
        results=lambda wildcards, output: Path(output.folder).parents[3],
    message:
        "Running methods on the array, trajectories {wildcards.batch}"
    shell:
        '"$JCAS_PYTHON" -P -m jcas.jobs joint {log:q} {params.tasks:q} {wildcards.batch} '
        "{input.truth:q} rdms={input.rdms:q} {params.results:q} {output.folder:q}"


rule take_joint_track:
    input:
        folder=joint_folder,
        kept=rdms_to_keep,
    output:
        tracks=RESULTS.tracks("{key}", "{batch}"),
    log:
        RESULTS.log("take_joint_track", "{key}/{batch}"),
    wildcard_constraints:
        key=any_of(RUN.joint),
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(500),
        runtime=growing(1),
    message:
        "Tracking with {wildcards.key}, trajectories {wildcards.batch}"
    shell:
        "cp {input.folder:q}/{wildcards.key}.nc {input.folder:q}/{wildcards.key}.copy 2> {log:q} && "
        "mv {input.folder:q}/{wildcards.key}.copy {output.tracks:q} 2> {log:q}"
