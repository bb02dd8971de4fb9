# Sourced by the scripts in this folder: sets up a Python environment and puts it first on the PATH.
#
#   EXTRAS     the project's extras that the script needs, such as "test,plot"
#   GDMPI_MPI  mpich (the default, in .venv), or openmpi, intel or system (in .venv-openmpi and so on)
#   PYTHON     the interpreter to build a new environment with
set -euo pipefail

ROOT=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd -P)

fail() {
    echo "error: $1" >&2
    exit 1
}

find_python() {
    local name
    for name in "${PYTHON:-python3}" python python3.{14,13,12,11,10}; do
        if "$name" -c 'import sys; sys.exit(sys.version_info < (3, 10))' 2>/dev/null; then
            echo "$name"
            return
        fi
    done
    fail "gdmpi needs Python 3.10 or newer; install it, or name it in PYTHON"
}

# An environment holds absolute paths, so it does not survive a move of the checkout.
create_environment() {
    if [[ -x $VENV/bin/python && $(cat "$VENV/checkout" 2>/dev/null) == "$ROOT" ]]; then return; fi
    if [[ -x $VENV/bin/python && ! -e $VENV/checkout ]]; then
        # The user made this one, so it is kept.
        echo "$ROOT" >"$VENV/checkout"
        return
    fi
    local python
    python=$(find_python)
    echo "Creating $VENV" >&2
    "$python" -m venv --clear "$VENV" >&2 || {
        rm -f "$VENV/bin/python"
        fail "cannot create $VENV; on Debian and Ubuntu, install the package python3-venv"
    }
    echo "$ROOT" >"$VENV/checkout"
}

# Each installed extra leaves a copy of the pyproject.toml that it came from.
install_extras() {
    local extra stale=no names="core ${1//,/ }"
    for extra in $names; do
        cmp -s "$ROOT/pyproject.toml" "$VENV/installed-$extra" || stale=yes
    done
    if [[ $stale == no ]]; then return; fi
    echo "Installing gdmpi${1:+[$1]}; later runs skip this" >&2
    local pip=("$VENV/bin/python" -m pip install --quiet --disable-pip-version-check)
    (cd "$ROOT" && "${pip[@]}" 'pip>=21.3' && "${pip[@]}" --editable ".${1:+[$1]}") >&2 </dev/null ||
        fail "pip could not install gdmpi's dependencies; its message is above"
    for extra in $names; do
        cp "$ROOT/pyproject.toml" "$VENV/installed-$extra"
    done
}

case ${GDMPI_MPI:-mpich} in
    mpich) VENV=$ROOT/.venv EXTRAS=mpich${EXTRAS:+,$EXTRAS} ;;
    openmpi) VENV=$ROOT/.venv-openmpi EXTRAS=openmpi${EXTRAS:+,$EXTRAS} ;;
    intel) VENV=$ROOT/.venv-intel EXTRAS=intel${EXTRAS:+,$EXTRAS} ;;
    system) VENV=$ROOT/.venv-system EXTRAS=${EXTRAS:-} ;;
    *) fail "GDMPI_MPI must be mpich, openmpi, intel or system, not $GDMPI_MPI" ;;
esac
create_environment
install_extras "$EXTRAS"
export PATH=$VENV/bin:$PATH PYTHONPATH=$ROOT/run
