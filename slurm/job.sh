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
