rule clean:
    log:
        RESULTS.log("clean", "clean"),
    localrule: True
    run:
        summary = housekeeping.clean(RUN)
        Path(log[0]).write_text(summary)
        print(summary)


onstart:
    with one_message():
        check_run()


onsuccess:
    print_results()
