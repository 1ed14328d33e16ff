#!/bin/bash
# A job array that runs a deck once for each value of a constant, into scan/NAME=VALUE.
#
#     sbatch scan.sh DECK [vlamma's flags]

# ---- Your scan, with one array index for each value, and your site.
#SBATCH --array=0-3
#SBATCH --cpus-per-task=4
#SBATCH --time=01:00:00
#SBATCH --nodes=1 --ntasks=1
#SBATCH --job-name=vlamma-scan --signal=B:USR1@60
# module load openmpi hdf5
constant=k
values=(0.3 0.4 0.5 0.6)
# ----

# vlamma stops with a checkpoint in time for this, going by how long its checkpoints take.
export SLURM_JOB_END_TIME
SLURM_JOB_END_TIME=$(SLURM_TIME_FORMAT=%s squeue --noheader --format=%e --job \
    "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID")

# Submitted again, finished values do nothing and the others go on.
value=${values[SLURM_ARRAY_TASK_ID]:?there are more array indices than values}
exec vlamma run "$@" --set "constants.$constant=$value" --output "scan/$constant=$value" \
    --resume --threads "${SLURM_CPUS_PER_TASK:-1}"
