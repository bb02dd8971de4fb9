"""The examples in the docs run, and print what the docs show."""

import base64
import doctest
import re
import shlex

import pytest

import reference_pages
from gdmpi.cli.help import VARIABLES
from tests.support import ROOT, TIMEOUT_SECONDS, environment, gdmpi_command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")), ROOT / "inputs" / "README.md"]
EXAMPLE = re.compile(r"^\$ (?:mpiexec -n (\d+) )?gdmpi (.*)\n((?:(?!\$ |```).*\n)*)", re.MULTILINE)


def place(page):
    return page.relative_to(ROOT).as_posix()


def pages_with(marker):
    return pytest.mark.parametrize(
        "page",
        [page for page in PAGES if marker in page.read_text(encoding="utf-8")],
        ids=place,
    )


def steady(output):
    """Times differ from run to run, and the size of a file with the HDF5 library."""
    return [
        re.sub(r"[\d,]+ bytes, .*", "", line) for line in output.splitlines() if not line.startswith("time ")
    ]


@pytest.mark.slow
@pages_with("```console")
def test_commands_print_what_is_shown(page, tmp_path):
    (tmp_path / "inputs").symlink_to(ROOT / "inputs")
    blocks = re.findall(r"```console\n(.*?```)", page.read_text(encoding="utf-8"), re.DOTALL)
    examples = [example for block in blocks for example in EXAMPLE.findall(block)]
    assert examples
    for ranks, line, shown in examples:
        command, _, saved = line.partition(" > ")
        done = gdmpi_command(*shlex.split(command), ranks=int(ranks or 1), cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        if saved:
            (tmp_path / saved).write_text(done.stdout)
        else:
            assert steady(done.stdout) == steady(shown), line


@pages_with("```pycon")
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "inputs").symlink_to(ROOT / "inputs")
    outcome = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert outcome.attempted > 0 == outcome.failed


@pytest.mark.parametrize("page", PAGES, ids=place)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


@pytest.mark.slow
def test_the_notebook_shows_a_diameter_a_table_and_a_map(tmp_path):
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    notebook = nbformat.read(ROOT / "docs" / "networkx.ipynb", as_version=4)
    client = nbclient.NotebookClient(notebook, timeout=TIMEOUT_SECONDS)
    client.execute(cwd=tmp_path, env=environment({"IPYTHONDIR": tmp_path}))
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    diameter, table, picture = (output.data for output in outputs if output.output_type == "execute_result")
    assert f"diameter {23 * 120 + 13 * 80} (exact), from (" in diameter["text/plain"]
    assert "<th>eccentricity</th>" in table["text/html"]
    assert base64.b64decode(picture["image/png"]).startswith(b"\x89PNG")


@pytest.mark.slow
def test_the_reference_is_what_the_code_says():
    assert reference_pages.RUNS.keys() == reference_pages.commands().keys() - {"compile"}
    for path, page in reference_pages.pages(reference_pages.printed_keys()).items():
        assert path.read_text(encoding="utf-8") == page, "renew it with run/reference"


def test_the_help_names_every_environment_variable():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "gdmpi").rglob("*.py"))
    assert set(re.findall(r"GDMPI_[A-Z_]+", source)) == set(VARIABLES)
