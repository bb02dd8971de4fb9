#!/bin/bash
# Runs any gdmpi command on the whole allocation. The arguments are gdmpi's; the settings are in site.sh.
#
#   sbatch --nodes 4 --ntasks-per-node 32 slurm/gdmpi.sbatch closeness graph.h5 --checkpoint search.h5
#
# Two minutes before the time limit, gdmpi gets SIGUSR1: it prints the bounds so far, saves the
# checkpoint, and ends with status 3. The same command then goes on from there.
#SBATCH --job-name=gdmpi
#SBATCH --output=%x-%j.out
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120

# Slurm runs a copy of this file, and remembers where the original is. Some versions add the arguments.
submitted=$(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%o | head -n 1)
HERE=$(dirname -- "${submitted%" $*"}")
source "$HERE/job.sh" || exit

launch "$@"
