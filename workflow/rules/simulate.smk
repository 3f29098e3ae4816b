rule simulate_frames:
    input:
        truth=truth_for(RESULTS.rdms),
        antennas=antennas_to_copy,
    output:
        rdms=RESULTS.rdms("{key}", "{batch}"),
    log:
        RESULTS.log("simulate_frames", "{key}/{batch}"),
    wildcard_constraints:
        key=any_of(frame_keys(is_recorded=False) - TRANSIENT),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=batch_memory,
        runtime=batch_runtime(simulating=True),
    params:
        task=task,
    message:
        "Simulating {wildcards.key}, trajectories {wildcards.batch}"
    shell:
        '"$JCAS_PYTHON" -P -m jcas.jobs simulate {log:q} {params.task:q} {wildcards.batch} '
        "{input.truth:q} {output.rdms:q} {input.antennas:q}"


use rule simulate_frames as simulate_transient_frames with:
    output:
        rdms=temp(RESULTS.rdms("{key}", "{batch}")),
    wildcard_constraints:
        key=any_of(TRANSIENT),
    resources:
        mem_mb=batch_memory,
        runtime=batch_runtime(simulating=True),
        transient_slots=1,


rule set_example_aside:
    input:
        rdms=rdms_for_example,
    output:
        example=RESULTS.extra("{key}"),
    log:
        RESULTS.log("set_example_aside", "{key}"),
    wildcard_constraints:
        key=r"example-\w+",
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(800),
        runtime=growing(5),
    params:
        task=task,
    message:
        "Setting an example frame aside"
    shell:
        '"$JCAS_PYTHON" -P -m jcas.jobs example {log:q} {params.task:q} {input.rdms:q} '
        "{output.example:q}"
