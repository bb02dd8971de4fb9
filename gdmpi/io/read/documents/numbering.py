"""From the ids that a document's edges use to vertex numbers, in the order of the vertices' labels."""

import numpy as np

from gdmpi.arrays import Array
from gdmpi.graph.blocks import Blocks
from gdmpi.graph.interning import LabelTable
from gdmpi.graph.labels import Numbering, compact, number_integers, number_texts
from gdmpi.io.read.documents.document import Ids
from gdmpi.io.read.documents.packed import integers, pack
from gdmpi.parallel.comm import Comm
from gdmpi.parallel.routing import Route


class IdLists:
    """One rank's lists of ids. They are integers if all ids on all ranks are, and otherwise text."""

    def __init__(self) -> None:
        self.lists: list[Array] = []
        self._table = LabelTable()
        self._interned: set[int] = set()  # the lists that hold positions in the table

    def add(self, ids: Ids) -> int:
        """Returns the place of the new list."""
        values = integers(ids) if isinstance(ids, bytes) else ids
        if values is None:
            self._interned.add(len(self.lists))
        self.lists.append(self._intern(bytes(ids)) if values is None else compact(values))
        return len(self.lists) - 1

    def number(self, comm: Comm) -> Numbering:
        """Replace every id with its place among the distinct ids. Collective."""
        if not comm.any(self._interned):
            return number_integers(comm, self.lists)
        for place, values in enumerate(self.lists):
            if place not in self._interned:
                self.lists[place] = self._intern(pack(list(map(str, values.tolist()))))
        texts, self._table = self._table.texts(), LabelTable()
        return number_texts(comm, texts, self.lists, merge_accents=False)

    def _intern(self, packed: bytes) -> Array:
        data = np.frombuffer(bytearray(packed), np.uint8)
        stops = np.flatnonzero(data == 0)
        return self._table.add_texts(data, np.append(0, stops + 1)[:-1], stops)


def joined(lists: list[Array]) -> Array:
    return np.concatenate([np.empty(0, np.uint32), *lists])


class Declarations:
    """The vertices that a document lists, at their owners. `numbers` are this rank's. Collective."""

    def __init__(self, comm: Comm, vertices: int, numbers: Array) -> None:
        self._blocks = Blocks.even(comm, vertices)
        self._route = Route(comm, self._blocks.owners(numbers))
        self._own = self._route.send(numbers).astype(np.int64) - self._blocks.first
        times = np.bincount(self._own, minlength=self._blocks.count)
        self.missing, self.repeated = comm.sum(np.array([(times == 0).sum(), (times > 1).sum()])).tolist()

    def renumber(self, new_numbers: Array, pieces: list[Array]) -> None:
        """Give each listed vertex its new number, throughout `pieces`. Collective."""
        blocks = self._blocks
        table = np.empty(blocks.count, np.uint32)
        table[self._own] = self._route.send(new_numbers)
        for index in range(blocks.comm.max(len(pieces))):
            if index < len(pieces):
                pieces[index] = blocks.fetch(table, pieces[index].ravel()).reshape(-1, 2)
            else:
                blocks.fetch(table, np.empty(0, np.uint32))
