"""Downloads laid out as the large collections do it, and writers of archives and workbooks."""

import gzip
import io
import random
import tarfile
import zipfile

import numpy as np

from tests.io.formats.bv_writer import bv_files

EDGES = "1 2\n2 3\n3 4\n"
PROSE = (
    "The file holds the network of a club, as\ndescribed by its members. If you use it, please\ncite them.\n"
)
MTX = "%%MatrixMarket matrix coordinate pattern symmetric\n4 4 3\n2 1\n3 2\n4 3\n"
GML = "graph [" + "".join(f"edge [ source {tail} target {tail + 1} ]\n" for tail in (1, 2, 3)) + "]"
TNTP = "<NUMBER OF NODES> 4\n<NUMBER OF LINKS> 3\n<END OF METADATA>\n" + EDGES.replace("\n", " 9 1 ;\n")
CSV = "Source,Target\n" + EDGES.replace(" ", ",")
BV_LISTS, BV_PROPERTIES = bv_files(random.Random(0), [[], [2], [3], [4], []])


def npy(array):
    np.save(file := io.BytesIO(), np.array(array))
    return file.getvalue()


def workbook(**sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return file.getvalue()


def tarred(files, compression=""):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode=f"w:{compression}") as archive:
        for name, content in files.items():
            info = tarfile.TarInfo(name)
            info.size = len(as_bytes(content))
            archive.addfile(info, io.BytesIO(as_bytes(content)))
    return file.getvalue()


def gzipped(text):
    return gzip.compress(text.encode(), mtime=0)


# Each holds the path 1, 2, 3, 4, and these further vertices.
DOWNLOADS = {
    "Network Repository": ({"a.mtx": MTX, "readme.html": "<html>", "__MACOSX/._a.mtx": "\0\5"}, []),
    "labelled": ({"a.edges": EDGES, "a.node_labels": "1 1\n2 1\n3 2\n4 2\n", "a.link_labels": "1 2\n"}, []),
    "KONECT": (
        {"a/README.a": PROSE, "a/out.a": "% sym unweighted\n" + EDGES, "a/meta.a": "name: a\nx: y\n"},
        [],
    ),
    "KONECT's folder": ({"out.a": "% sym\n" + EDGES, "meta.a": "name: a\ncode: b\n"}, []),
    "Netzschleuder": (
        {
            "edges.csv": "# source, target\n" + EDGES.replace(" ", ","),
            "nodes.csv": "# index, name, _pos\n" + "".join(f'{at},n,"array([1, 2])"\n' for at in range(5)),
            "gprops.csv": "# prop_name, value\nname,a\n",
        },
        [0],
    ),
    "OGB": (
        {
            "RELEASE_v1.txt": "This is the first release of the data set.\n",
            "raw/edge.csv.gz": gzipped(EDGES.replace(" ", ",")),
            "raw/num-node-list.csv.gz": gzipped("6\n"),
            "raw/node-feat.csv.gz": gzipped("0.1,0.2\n" * 6),
            "split/time/train.csv.gz": gzipped("1,2\n2,1\n"),
        },
        [0, 5],
    ),
    "SuiteSparse": (
        {"a/a.mtx": MTX, "a/a_coord.mtx": "%%MatrixMarket matrix array real general\n1 1\n1\n"},
        [],
    ),
    "Newman": ({"club.gml": GML, "club.txt": PROSE}, []),
    "TNTP": ({"a_net.tntp": TNTP, "a_flow.tntp": "From To Volume\n1 2 3\n"}, []),
    "Gephi": ({"links.csv": CSV, "people.csv": "Id,Label\n1,a\n2,b\n3,c\n4,d\n9,e\n"}, [9]),
    "Graphalytics": (
        {"a.e": EDGES, "a.v": "1\n2\n3\n4\n7\n", "a.properties": "graph.a.directed = false\n"},
        [7],
    ),
    "WebGraph": ({"a.graph": BV_LISTS, "a.properties": BV_PROPERTIES, "a.offsets": "\1\2"}, [0]),
    "Spark": ({"a/part-0.csv": CSV[:-4], "a/part-1.csv": "Source,Target\n3,4\n", "a/_SUCCESS": ""}, []),
    "NumPy": ({"data/a.npy": npy([[1, 2], [2, 3], [3, 4]]), "about.txt": PROSE}, []),
}
