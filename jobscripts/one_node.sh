#!/bin/bash
# One rank with many threads, which needs no launcher.
#
#     sbatch one_node.sh DECK [vlamma's flags]

# ---- Your site: add --partition and --account as it needs.
#SBATCH --cpus-per-task=16
#SBATCH --time=04:00:00
#SBATCH --nodes=1 --ntasks=1
#SBATCH --job-name=vlamma --signal=B:USR1@60
# module load openmpi hdf5
# ----

# vlamma stops with a checkpoint in time for this, going by how long its checkpoints take.
export SLURM_JOB_END_TIME
SLURM_JOB_END_TIME=$(SLURM_TIME_FORMAT=%s squeue --noheader --format=%e --job "$SLURM_JOB_ID")

# With exec, Slurm's signals reach vlamma. Submit the same line again to go on.
exec vlamma run "$@" --resume --threads "${SLURM_CPUS_PER_TASK:-1}"
