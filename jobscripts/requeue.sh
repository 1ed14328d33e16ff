#!/bin/bash
# A run longer than the time limit: it checkpoints and requeues itself until it is finished.
#
#     sbatch requeue.sh DECK FOLDER [vlamma's flags]
#
# To end it with a checkpoint: touch FOLDER/STOP

# ---- Your site. The 300 s must cover one step and one checkpoint.
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=32
#SBATCH --time=12:00:00
#SBATCH --signal=USR1@300
#SBATCH --job-name=vlamma --hint=nomultithread --requeue --open-mode=append
# module load openmpi hdf5
mpi=${SLURM_MPI_TYPE:-pmix} # pmi2 for MPICH; see `srun --mpi=list`
# ----

deck=${1:?give a deck} folder=${2:?give an output folder} threads=${SLURM_CPUS_PER_TASK:-1}
summary() { sed -n "s/^$1 = //p" -- "$folder/summary.toml" 2>/dev/null; }
steps_before=$(summary steps)

srun --mpi="$mpi" --cpus-per-task="$threads" --cpu-bind=cores --kill-on-bad-exit \
    vlamma run "$deck" --output "$folder" --resume --threads "$threads" "${@:3}" || exit

# Only the clock requeues the job, and only if it got further, so it cannot go round for ever.
case $(summary stop_reason) in
    '"SIGUSR1"' | '"max_wall_time"')
        if [[ $(summary steps) == "$steps_before" ]]; then
            echo "Not requeued, as this job took no step." >&2
            exit 1
        fi
        scontrol requeue "$SLURM_JOB_ID"
        ;;
esac
