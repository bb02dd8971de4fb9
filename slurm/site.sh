# Your cluster's settings, for every script in this folder. The environment overrides each of them.
# To keep them outside the checkout, copy this file and name the copy in GDMPI_SITE.

# The MPI library, if it comes as a module:
# module load openmpi

# The Python environment that holds gdmpi. Without one, the PATH of the shell that ran sbatch is used.
: "${GDMPI_VENV:=}"

# How ranks are started: "srun --mpi=pmi2" (MPICH, Intel MPI), "srun --mpi=pmix" (Open MPI), or "mpirun".
: "${GDMPI_LAUNCHER:=srun --mpi=pmi2}"

# Under srun, Intel MPI needs Slurm's PMI-2 library. gdmpi looks for it where Slurm is installed.
# export I_MPI_PMI_LIBRARY=/usr/lib64/libpmi2.so

# A folder that all nodes share, for compiled kernels. The default is ~/.cache/gdmpi.
# export GDMPI_CACHE_DIR=$SCRATCH/gdmpi-cache
