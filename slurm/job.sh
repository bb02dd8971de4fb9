# Sourced by the batch scripts, which set HERE to this folder: applies the site's settings.
set -eo pipefail

# shellcheck source=slurm/site.sh
source "${GDMPI_SITE:-$HERE/site.sh}"
PATH=${GDMPI_VENV:+$GDMPI_VENV/bin:}$PATH
# If one rank dies, srun ends the others.
export GDMPI_LAUNCHER SLURM_KILL_BAD_EXIT=1
# Python would import from the folder of the data before its own library.
export PYTHONSAFEPATH=1

if ! python3 -m gdmpi --version >/dev/null 2>&1; then
    echo "error: python3 cannot import gdmpi; set GDMPI_VENV in ${GDMPI_SITE:-$HERE/site.sh}" >&2
    exit 1
fi

# Becomes gdmpi on the whole allocation, with these arguments.
launch() {
    read -ra launcher <<<"$GDMPI_LAUNCHER"
    # Intel's mpirun is a shell script, which the warning would kill. The program that it starts passes it on.
    found=$(command -v -- "${launcher[0]}") || true
    if [[ $found == */mpirun && -x ${found%/*}/mpiexec.hydra && $(head -c 2 -- "$found") == '#!' ]]; then
        launcher[0]=${found%/*}/mpiexec.hydra
    fi
    # With exec, the warning goes to the launcher, and srun and mpirun alike pass it on.
    exec "${launcher[@]}" ${SLURM_NTASKS:+-n "$SLURM_NTASKS"} python3 -m gdmpi "$@"
}
