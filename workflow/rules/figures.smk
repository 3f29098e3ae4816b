for study in RUN.plans:

    rule:
        name:
            rule_name("draw", study)
        input:
            **study_files(study),
        output:
            **drawn_files(study),
        log:
            RESULTS.log("draw", study),
        conda:
            ENVIRONMENT
        resources:
            mem_mb=growing(1500),
            runtime=growing(15),
        params:
            folder=lambda wildcards, input: Path(input.metrics).parent,
        message:
            "Drawing the figures and tables in {params.folder}"
        shell:
            '"$JCAS_PYTHON" -P -m jcas.jobs draw {log:q} {params.folder:q}'


# Without inputs, it can set nothing else running. Without outputs, it always redraws.
rule figures:
    log:
        RESULTS.log("draw", "figures"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        folders=drawable_folders,
    message:
        "Redrawing figures and tables from stored results"
    shell:
        '"$JCAS_PYTHON" -P -m jcas.jobs draw {log:q} {params.folders:q}'


config["overviews"] = [
    str(catalogue.overview_path(RESULTS.root / study).absolute()) for study in RUN.plans
]
