rule clean:
    log:
        RESULTS.log("clean", "clean"),
    localrule: True
    run:
        summary = housekeeping.clean(RUN)
        Path(log[0]).write_text(summary)
        print(summary)


onstart:
    quote_profile_scripts()  # the executor has no settings before this
    with one_message():
        check_run()
        print_descriptions()
        hand_out(orders_to_run())
    CONSOLE.begin()


onsuccess:
    CONSOLE.end(has_succeeded=True)
    withdraw_orders()
    with one_message():
        print_results()
        forget_edited()


onerror:
    CONSOLE.end(has_succeeded=False)
    withdraw_orders()
    with one_message():
        forget_edited()
