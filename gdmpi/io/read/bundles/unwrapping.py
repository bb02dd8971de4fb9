"""Finding the file that holds the graph, inside any folders, archives and workbooks."""

import contextlib

from gdmpi.errors import InputError
from gdmpi.io.options import ReadOptions
from gdmpi.io.read.bundles import archives, workbooks
from gdmpi.io.read.format import Finish, Probe
from gdmpi.io.read.inputs import Input, open_input
from gdmpi.parallel.comm import Comm

_DEEPEST_NESTING = 3
# A workbook is a zip archive too.
_WRAPPERS = (
    (archives.is_tar_archive, archives.open_tar),
    (workbooks.is_workbook, workbooks.open_workbook),
    (archives.is_zip_archive, archives.open_zip),
)


def unwrap(
    comm: Comm, stack: contextlib.ExitStack, name: str, options: ReadOptions
) -> tuple[Probe, list[Finish]]:
    """The innermost input, and what each wrapper adds to its graph, from the inside out. Collective."""
    finishes: list[Finish] = []
    if archives.is_download(comm, name, options):
        probe, finish = archives.open_folder(Probe(comm, Input(name, [], True), options), stack)
        finishes.append(finish)
    else:
        probe = Probe(comm, stack.enter_context(open_input(comm, name)), options)
    deepest = len(finishes) + _DEEPEST_NESTING
    while opener := next((opener for is_kind, opener in _WRAPPERS if is_kind(probe)), None):
        if len(probe.input.parts) > 1:
            raise InputError(f"{probe.name}: a folder's parts must be text or Parquet; name one of its files")
        if len(finishes) == deepest:
            raise InputError(
                f"{probe.name}: archives are nested more than {_DEEPEST_NESTING} deep; unpack it"
            )
        probe, finish = opener(probe, stack)
        finishes.insert(0, finish)
    return probe, finishes
