import ast

from tests.support import ROOT

LAYERS = ("jit", "parallel", "graph", "io", "engine", "algorithms", "plots", "api", "cli")


def imports():
    for path in (ROOT / "gdmpi").glob("*/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for alias in node.names:
                    name = f"{node.module}.{alias.name}" if isinstance(node, ast.ImportFrom) else alias.name
                    yield path.relative_to(ROOT / "gdmpi"), name.split(".")


def test_imports_point_down():
    inward = [
        (path, name[1]) for path, name in imports() if name[0] == "gdmpi" and set(name[1:2]) & set(LAYERS)
    ]
    assert len(inward) > 100
    assert [pair for pair in inward if LAYERS.index(pair[1]) > LAYERS.index(pair[0].parts[0])] == []


def test_only_one_package_imports_mpi4py():
    assert {path.parts[0] for path, name in imports() if name[0] == "mpi4py"} == {"parallel"}


def test_the_verifier_shares_no_code_with_what_it_checks():
    used = {tuple(name[:3]) for path, name in imports() if path.parts[:2] == ("algorithms", "verify")}
    assert ("gdmpi", "graph", "csr") in used
    assert [
        name for name in used if name[1:2] in (("engine",), ("algorithms",)) and name[2] != "verify"
    ] == []
