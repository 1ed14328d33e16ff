#!/bin/bash
# Ranks across nodes, each with threads on its own cores.
#
#     sbatch many_nodes.sh DECK [vlamma's flags]

# ---- Your site: one rank for each socket or NUMA domain, and a thread for each of its cores.
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=32
#SBATCH --time=12:00:00
#SBATCH --job-name=vlamma --hint=nomultithread --signal=USR1@300
# module load openmpi hdf5
mpi=${SLURM_MPI_TYPE:-pmix} # pmi2 for MPICH; see `srun --mpi=list`
# ----

# srun does not inherit --cpus-per-task in every release of Slurm. The ranks get USR1 300 s before
# the limit, checkpoint and stop; submit the same line again to go on.
threads=${SLURM_CPUS_PER_TASK:-1}
srun --mpi="$mpi" --cpus-per-task="$threads" --cpu-bind=cores --kill-on-bad-exit \
    vlamma run "$@" --resume --threads "$threads"
