# shellcheck shell=bash
# Sourced: starts a Slurm in a temporary folder, and ends it on exit. It has its own configuration,
# key and ports, so no command can reach a site's Slurm. Its nodes are those of
# tests/cluster/hosts.sh if that was sourced first, and otherwise one on loopback.

PATH=$PATH:/usr/sbin
unset "${!SLURM@}" "${!SBATCH_@}" "${!SRUN_@}" "${!SQUEUE_@}" "${!SCANCEL_@}" "${!SINFO_@}" "${!SCONTROL_@}"
cluster=$(mktemp -d)
export SLURM_CONF=$cluster/slurm.conf
daemons=()
if [[ -v hosts ]]; then
    controller="login(${network:?}.254)" addresses="$network.[1-${#hosts[@]}]" binding="" own_folder=/dev/shm
else
    hosts=(localhost) controller="localhost(127.0.0.1)" addresses=127.0.0.1 own_folder=$cluster
    binding=CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
    on() { exec "${@:2}"; }
fi
nodes=$(IFS=, && echo "${hosts[*]}")
[[ $(vlamma --version) == *"Open MPI"* ]] && plugin=pmix || plugin=pmi2

# Usage: wait_until COMMAND... Only a hang takes three minutes.
wait_until() {
    local deadline=$((SECONDS + 180))
    until "$@"; do
        ((SECONDS < deadline)) || { echo "waited in vain for: $*" >&2 && exit 1; }
        sleep 0.1
    done
}

queue_is_empty() { [[ -z $(squeue --noheader) ]]; }
nodes_are_idle() { [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; }

stop_cluster() {
    local status=$?
    ((status == 0)) || tail -n 20 "$cluster"/*.log "$cluster"/work/*.out >&2 || true
    if ((${#daemons[@]} >= 3)) && timeout 10 scancel --user="$(id -un)"; then
        (wait_until queue_is_empty) || true
    fi
    kill "${daemons[@]}" 2>/dev/null || true
    wait "${daemons[@]}" 2>/dev/null || true
    rm -rf "$cluster"
}
trap stop_cluster EXIT

# Binds to loopback, which is also what Slurm's daemons will do.
read -r controller_port node_port < <(python3 -c '
import socket
sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
print(*(each.getsockname()[1] for each in sockets))')

chmod 755 "$cluster"
mkdir "$cluster"/{state,spool,work}
cat >"$SLURM_CONF" <<END
ClusterName=vlamma-test
SlurmctldHost=$controller
SlurmctldPort=$controller_port
SlurmdPort=$node_port
$binding
MpiDefault=$plugin
SlurmdTimeout=9
MessageTimeout=5
TCPTimeout=1
KillWait=5
ReturnToService=2
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$cluster/munge.socket
StateSaveLocation=$cluster/state
SlurmdSpoolDir=$cluster/spool/%n
SlurmctldPidFile=$cluster/slurmctld.pid
SlurmdPidFile=$cluster/slurmd-%n.pid
TmpFS=$own_folder
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=$nodes NodeAddr=$addresses CPUs=4
PartitionName=test Nodes=ALL Default=YES
END

echo CgroupPlugin=cgroup/v1 >"$cluster/cgroup.conf"
mungekey --create --keyfile="$cluster/munge.key"
munged --foreground --force --key-file="$cluster/munge.key" --socket="$cluster/munge.socket" \
    --pid-file="$cluster/munged.pid" --seed-file="$cluster/munged.seed" &>"$cluster/munged.log" &
daemons+=($!)
wait_until test -S "$cluster/munge.socket"
slurmctld -D -c &>"$cluster/slurmctld.log" &
daemons+=($!)
start_node() {
    mkdir -p "$cluster/spool/$1"
    on "$1" slurmd -D -N "$1" &>>"$cluster/slurmd-$1.log" &
    daemons+=($!)
}
for host in "${hosts[@]}"; do start_node "$host"; done
wait_until nodes_are_idle
