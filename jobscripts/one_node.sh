#!/bin/bash
# One rank with many threads, which needs no launcher.
#
#     sbatch one_node.sh DECK [vlamma's flags]

# ---- Your site: add --partition and --account as it needs.
#SBATCH --cpus-per-task=16
#SBATCH --time=04:00:00
#SBATCH --nodes=1 --ntasks=1
#SBATCH --job-name=vlamma --signal=B:USR1@300
# module load openmpi hdf5
# ----

# With exec, Slurm's warning 300 s before the limit reaches vlamma, which checkpoints and stops.
# Submit the same line again to go on.
exec vlamma run "$@" --resume --threads "${SLURM_CPUS_PER_TASK:-1}"
