"""The file of `oracle query --pairs`, as people save it."""

import csv
import gzip

import pytest

import gdmpi
from gdmpi.cli.pairs import is_header, read_pairs
from gdmpi.errors import InputError
from tests.support import gdmpi_command

PAIRS = [["Zoë", "New York"], ["1", "2"]]
TEXT = "Zoë,New York\n1,2\n"


@pytest.mark.parametrize(
    ("content", "lines"),
    [
        (gzip.compress(TEXT.encode("utf-16")), [1, 2]),
        (TEXT.encode("utf-32"), [1, 2]),
        (TEXT.encode("utf-16-le"), [1, 2]),
        ("# Zoë\n".encode("cp1252") + TEXT.encode(), [2, 3]),
        ("sep=;\nZoë;New York;\n;;\n1;2;\n".encode(), [2, 4]),
        (f"Our pairs,\nFrom,To\n{TEXT}".encode(), [3, 4]),
        (",target,source,note\n0,New York,Zoë,x\n1,2,1,\n".encode(), [2, 3]),
        ("target\tsource\nNew York\tZoë\n2\t1\n".encode(), [2, 3]),
    ],
)
def test_each_form_gives_the_same_pairs(tmp_path, content, lines):
    (tmp_path / "pairs").write_bytes(content)
    pairs, numbers = read_pairs(str(tmp_path / "pairs"))
    first = int(is_header(pairs[0]))
    assert (pairs[first:], numbers[first:]) == (PAIRS, lines)


@pytest.mark.parametrize("text", ["", "node1 node2\n", "a b\nsource target\n"])
def test_no_pair_is_dropped_as_a_header_or_a_title(tmp_path, text):
    (tmp_path / "pairs").write_text(text)
    pairs = read_pairs(str(tmp_path / "pairs"))[0]
    assert pairs == [line.split() for line in text.splitlines()]
    assert not any(map(is_header, pairs[:1]))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TEXT.encode("cp1252"), "line 1: .* save it as UTF-8"),
        (b"source,target\nParis, Texas,Rome\n", "line 2: expected two labels"),
        (b"1,2\n,3\n", "line 2: expected two labels"),
        (gzip.compress(TEXT.encode())[:-9], "truncated"),
    ],
)
def test_bad_pairs_are_explained(tmp_path, content, words):
    (tmp_path / "pairs").write_bytes(content)
    with pytest.raises(InputError, match=words):
        read_pairs(str(tmp_path / "pairs"))


def test_answers_are_saved_as_a_table(tmp_path):
    edges = [("a, b", 'c"', 0.1), ('c"', "d", 0.2), ("x", "y", 1.0)]
    oracle = gdmpi.DistanceOracle.build(edges, weighted=True)
    oracle.save(tmp_path / "oracle.h5")
    (tmp_path / "pairs.txt").write_text('"a, b"\td\nd\tx\n')
    query = ("oracle", "query", "oracle.h5", "--pairs", "pairs.txt", "-o")
    assert gdmpi_command(*query, "out.csv", cwd=tmp_path).stdout == "saved  out.csv: 2 pairs\n"
    assert list(csv.reader((tmp_path / "out.csv").read_text().splitlines())) == [
        ["u", "v", "lower", "upper"],
        ["a, b", "d", *map(repr, oracle.query("a, b", "d"))],
        ["d", "x", "inf", "inf"],
    ]
    assert "it is the input" in gdmpi_command(*query, "pairs.txt", cwd=tmp_path).stderr
