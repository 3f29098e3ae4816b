# Snakemake puts these paths in shell commands as they are, where a space would split them.

import os
import shlex
import sys


def quote_profile_scripts():
    """A profile names its scripts by their files, to which Snakemake prefixes its folder."""
    for name in ("submit_cmd", "status_cmd"):
        command = getattr(workflow.executor_settings, name, None)
        if command and os.path.isfile(command):
            setattr(workflow.executor_settings, name, shlex.quote(command))


def quote_python():
    """The Python with which Snakemake starts itself for a job."""
    from snakemake.executors.local import Executor
    from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor

    def quoting(find):
        return lambda self: shlex.quote(x) if (x := find(self)) == sys.executable else x

    for executor in (Executor, RemoteExecutor):
        executor.get_python_executable = quoting(executor.get_python_executable)


if shlex.quote(sys.executable) != sys.executable:
    quote_python()
