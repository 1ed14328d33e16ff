#!/usr/bin/env bash
# Runs and faults on three hosts, under mpirun and under Slurm. `make test-cluster` runs this.
# Usage: isolate.sh cases.sh [CASE...]
set -euo pipefail
# shellcheck source=tests/cluster/hosts.sh
source "$(dirname "$0")/hosts.sh"
# shellcheck source=tests/slurm/jobs.sh
source "$(dirname "$0")/../slurm/jobs.sh"

small=(vlamma run "small deck.toml" --threads 1)
says() { grep -q -- "$2" "$1" || { echo "line ${BASH_LINENO[0]}: $1 lacks '$2'" >&2 && exit 1; }; }
no_rank_is_left() { [[ -z $(for host in "${hosts[@]}"; do processes_on "$host" vlamma; done) ]]; }

# Usage: fails STATUS LOG COMMAND...
fails() {
    local status=0
    "${@:3}" &>"$2" || status=$?
    expect "exit $status" "exit $1"
}

same_bits_across_hosts() {
    local name settings
    while read -r name settings; do
        # shellcheck disable=SC2086
        across 2 "${small[@]}" -o "$name" --set grid.x.cells=36 $settings </dev/null 2>"$name.out"
        equals_unbroken "$name"
    done <<'END'
line --set numerics.space_scheme=quartic --set numerics.time_order=4 --set species.ion.moments=4
walled --set grid.x.boundary=wall --set species.ion.collisions.model=bgk --set species.ion.collisions.frequency=1
plane --set grid.y.lower=0 --set grid.y.upper=3 --set grid.y.cells=8 --set output.modes=[[1,1]] --process-grid 3x2
particles --set numerics.velocity_scheme=pic
END
}

an_unshared_folder_is_found_at_once() {
    mkdir unshared
    (on vh2 mount -t tmpfs tmpfs unshared)
    fails 1 unshared.out across 1 "${small[@]}" -o unshared
    (on vh2 umount unshared)
    says unshared.out "host vh2, rank 1: the output folder unshared is not the one"
    expect "$(ls -A unshared)" ""
}

threads_and_memory_are_judged_on_every_host() {
    # shellcheck disable=SC2016
    local only_on='[ "$(hostname)" != "$0" ] || eval "$1"; shift; exec "$@"'
    across 1 sh -c "export RAYON_NUM_THREADS=1; $only_on" vh3 RAYON_NUM_THREADS=999 \
        vlamma run landau.toml -o crowded --set time.end=0.4 2>crowded.out
    says crowded.out "warning: 999 threads .*(host vh3)"
    fails 2 tight.out across 1 sh -c "$only_on" vh2 "export SLURM_MEM_PER_NODE=1" "${small[@]}" -o tight
    says tight.out "of memory on host vh2"
}

every_host_syncs_what_it_wrote() {
    # shellcheck disable=SC2016
    across 1 sh -c 'exec strace -o "$(hostname).trace" -y -e trace=fsync,pwrite64,pwritev "$@"' - \
        "${small[@]}" -o synced --set grid.x.cells=1500 --set time.end=dt 2>synced.out
    for host in "${hosts[@]}"; do
        says "$host.trace" "^pwrite.*checkpoint_000001.h5.tmp"
        says "$host.trace" "^fsync.*checkpoint_000001.h5.tmp"
        says "$host.trace" "^fsync.*distribution_000001.h5"
    done
}

a_stopped_rank_ends_the_job() {
    fails 1 stopped.out across 1 "${small[@]}" -o stopped "${endless[@]}" --stall-time 00:00:02 &
    wait_until has_passed stopped 0
    processes_on vh2 vlamma | xargs kill -STOP
    wait $!
    says stopped.out "rank [02] on vh[13] has waited"
    wait_until no_rank_is_left
}

a_link_that_is_down_ends_the_job() {
    fails 1 cut.out across 1 "${small[@]}" -o cut "${endless[@]}" --stall-time 00:00:02 &
    wait_until has_passed cut 0
    ip link set vh3 down
    wait_until no_rank_is_left
    # Open MPI's mpirun waits for its daemon there. Slurm would take the node for dead.
    ip link set vh3 up
    wait $!
    says cut.out "has waited"
}

a_lock_holds_where_each_host_has_its_own() {
    (on vh1 "${small[@]}" -o held "${endless[@]}" 2>holder.out) &
    local holder=$!
    wait_until has_passed held 0
    # As under Lustre's localflock, where the call succeeds on every host.
    local blind=(nsenter --target "$(<$HOSTS/vh2)" --uts strace -o /dev/null -e trace=flock -e inject=flock:retval=0)
    fails 2 second.out "${blind[@]}" "${small[@]}" -o held --overwrite
    says second.out "another run is writing to held: process $(processes_on vh1 vlamma) on vh1"
    processes_on vh1 vlamma | xargs kill -STOP
    "${blind[@]}" "${small[@]}" -o held --overwrite 2>third.out --set time.end=dt
    # The first was taken for dead, so it must not go on.
    echo -e "process 1 on vh2\n0" >held/.lock
    processes_on vh1 vlamma | xargs kill -CONT
    fails 1 /dev/null wait $holder
}

requeued_after_a_host_dies() {
    vlamma run "small deck.toml" -o long "${endless[@]}" --set 'checkpoint.interval=200*dt' \
        --max-wall-time 00:00:01 --overwrite 2>long.out
    mv long/deck.toml outlive.toml
    submit requeue.sh "${two_ranks[@]}" -- outlive.toml outlive
    wait_until has_passed outlive 200
    # The host with the script and the lock.
    expect "$(of_job BatchHost)" vh1
    kill_host vh1
    wait_until is_waiting_after 1
    local step
    step=$(grep , outlive/history.csv | tail -n 2 | head -n 1 | cut -d, -f1)
    sed -i "s/^end = .*/end = \"$((step + 50)) * dt\"/" outlive.toml
    restart
    ends_as COMPLETED 1
    says "slurm-$job.out" "going on from the checkpoint"
    equals_unbroken outlive
}

(($#)) || set -- same_bits_across_hosts an_unshared_folder_is_found_at_once \
    threads_and_memory_are_judged_on_every_host every_host_syncs_what_it_wrote \
    a_stopped_rank_ends_the_job a_link_that_is_down_ends_the_job \
    a_lock_holds_where_each_host_has_its_own "${job_cases[@]}" requeued_after_a_host_dies
run_cases "$@"
echo "cluster: $passed passed, 0 failed"
