#!/bin/bash
# A run longer than the time limit: it checkpoints and requeues itself until it is finished.
#
#     sbatch requeue.sh DECK FOLDER [vlamma's flags]
#
# To end it with a checkpoint: touch FOLDER/STOP

# ---- Your site.
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=32
#SBATCH --time=12:00:00
#SBATCH --signal=USR1@60
#SBATCH --job-name=vlamma --hint=nomultithread --requeue --open-mode=append
# module load openmpi hdf5
# export SLURM_MPI_TYPE=pmix    # only if the site's own does not suit your MPI: `srun --mpi=list`
# ----

# vlamma stops with a checkpoint in time for this, going by how long its checkpoints take.
export SLURM_JOB_END_TIME
SLURM_JOB_END_TIME=$(SLURM_TIME_FORMAT=%s squeue --noheader --format=%e --job "$SLURM_JOB_ID")

deck=${1:?give a deck} folder=${2:?give an output folder} threads=${SLURM_CPUS_PER_TASK:-1}
summary() { sed -n "s/^$1 = //p" -- "$folder/summary.toml" 2>/dev/null; }
steps_before=$(summary steps)

srun --cpus-per-task="$threads" --cpu-bind=cores --kill-on-bad-exit \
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
