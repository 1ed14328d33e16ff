#!/bin/bash
# Ranks across nodes, each with threads on its own cores.
#
#     sbatch many_nodes.sh DECK [vlamma's flags]

# ---- Your site: one rank for each socket or NUMA domain, and a thread for each of its cores.
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=32
#SBATCH --time=12:00:00
#SBATCH --job-name=vlamma --hint=nomultithread --signal=USR1@60
# module load openmpi hdf5
# export SLURM_MPI_TYPE=pmix    # only if the site's own does not suit your MPI: `srun --mpi=list`
# ----

# vlamma stops with a checkpoint in time for this, going by how long its checkpoints take.
export SLURM_JOB_END_TIME
SLURM_JOB_END_TIME=$(SLURM_TIME_FORMAT=%s squeue --noheader --format=%e --job "$SLURM_JOB_ID")

# srun does not inherit --cpus-per-task in every release of Slurm. Submit the same line again to go on.
threads=${SLURM_CPUS_PER_TASK:-1}
srun --cpus-per-task="$threads" --cpu-bind=cores --kill-on-bad-exit \
    vlamma run "$@" --resume --threads "$threads"
