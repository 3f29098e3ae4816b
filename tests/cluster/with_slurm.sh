#!/bin/bash
# Run a command beside a private one-node Slurm: with_slurm.sh COMMAND...
#
# Private namespaces hide the machine's own Slurm, munge and network. When this script ends, for
# whatever reason, the kernel ends all that is left in its process namespace, and nothing else.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin
here=$(dirname "$0")

fail() {
    echo "Error: $*" >&2
    exit 1
}

if [ $$ != 1 ] || [ "${1-}" != --inside ]; then
    for tool in slurmctld slurmd sbatch munged ip; do
        command -v $tool >/dev/null || fail "the cluster test needs $tool. On Debian:" \
            "apt-get install --no-install-recommends slurmctld slurmd slurm-client munge iproute2"
    done
    [ "$(id -u)" = 0 ] || fail "the cluster test needs root, to start Slurm in private namespaces."
    isolated=(unshare --mount --net --uts --ipc --pid --mount-proc --kill-child)
    "${isolated[@]}" true || fail "the cluster test needs namespaces. A container must be privileged."
    exec setpriv --pdeathsig KILL "${isolated[@]}" bash "$0" --inside "$@"
fi
shift

unset "${!SLURM_@}" "${!SBATCH_@}" "${!SQUEUE_@}" "${!SCANCEL_@}" "${!SGE_@}"
hostname localhost
ip link set lo up
# Slurm resolves no IPv4 address while 127.0.0.1 is the only one.
ip address add 127.0.0.2/8 dev lo

# The executor plugin drops SLURM_CONF, so the files must be at their default places.
mount -t tmpfs -o mode=755 tmpfs /etc/slurm
mount -t tmpfs -o mode=755 tmpfs /run
mkdir /run/munge /run/slurm
cp "$here/slurm.conf" /etc/slurm/
# The other plugin would ask systemd for a scope. This one is loaded, and never used.
echo CgroupPlugin=cgroup/v1 >/etc/slurm/cgroup.conf
(umask 077 && head -c 128 /dev/urandom >/run/munge/key)

await() {
    for _ in {1..150}; do
        "$@" && return
        sleep 0.2
    done
    tail -n 20 /run/*.log >&2
    fail "Slurm did not start."
}
node_is_idle() { [ "$(timeout 1 sinfo --noheader --format %T 2>/dev/null)" = idle ]; }

trap 'exit 130' INT TERM
munged --foreground --key-file /run/munge/key --seed-file /run/munge/seed &>/run/munged.log &
await test -S /run/munge/munge.socket.2
slurmctld -D &>/run/slurmctld.log &
slurmd -D &>/run/slurmd.log &
await node_is_idle

# A shell that starts this in the background ignores SIGINT, which a test sends.
env --default-signal=INT "$@"
