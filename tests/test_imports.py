"""Imports run one way, and the heavy libraries load only on use."""

import ast
import subprocess
import sys

import pytest

from tests.samples import ROOT

# From the bottom up. A part may import only from its own layer and those below.
LAYERS = [
    {"problem"},
    {"io", "budget", "generate"},
    {"options", "ledger", "run"},
    {"formulations", "backends", "bounds"},
    {"methods"},
    {"solve"},
    {"gis"},
    {"plot"},
    {"bench", "delivery", "plan"},
    {"__init__"},
    {"cli", "__main__"},
]
LEVEL = {part: level for level, parts in enumerate(LAYERS) for part in parts}
HEAVY = {"scipy", "shapely", "matplotlib", "numba", "cvxpy", "clarabel", "pyscipopt", "gurobipy"}
HEAVY |= {"pandas", "networkx", "pyproj", "pyogrio", "rasterio", "dask", "distributed", "ortools"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("part", sorted(LEVEL))
def test_no_part_imports_from_above(part):
    for path in [*ROOT.glob(f"amdrpg/{part}.py"), *ROOT.glob(f"amdrpg/{part}/**/*.py")]:
        for package, *inner in imports(path):
            if package == "amdrpg":
                used = inner[0] if inner and inner[0] in LEVEL else "__init__"
                assert LEVEL[used] <= LEVEL[part], f"{path} imports amdrpg.{used}"
            assert (part, package) != ("problem", "matheuristic")


def test_every_part_has_a_layer():
    sources = (ROOT / "amdrpg").rglob("*.py")
    parts = {path.relative_to(ROOT).parts[1].removesuffix(".py") for path in sources}
    assert parts <= set(LEVEL)


def test_the_heuristics_know_nothing_of_the_library():
    for path in (ROOT / "matheuristic").rglob("*.py"):
        assert all(package != "amdrpg" for package, *_ in imports(path)), path


def test_each_heuristic_stands_on_the_core_alone():
    for path in (ROOT / "matheuristic").glob("*/**/*.py"):
        used = {inner[0] for package, *inner in imports(path) if package == "matheuristic"}
        assert used <= {"core", path.relative_to(ROOT).parts[1]}, path


def test_the_bounds_stand_on_the_core_alone():
    for path in (ROOT / "amdrpg" / "bounds").rglob("*.py"):
        used = {inner[0] for package, *inner in imports(path) if package == "matheuristic"}
        assert used <= {"core"}, path


def test_the_ways_in_and_out_of_maps_meet_only_in_what_they_share():
    ways = {"inbound", "outbound"}
    for path in (ROOT / "amdrpg" / "gis").rglob("*.py"):
        if path != ROOT / "amdrpg" / "gis" / "__init__.py":
            used = {name[2] for name in imports(path) if name[:2] == ["amdrpg", "gis"]}
            assert used & ways <= {path.relative_to(ROOT).parts[2]}, path


def test_help_loads_no_heavy_library():
    code = "import sys, amdrpg.cli; amdrpg.cli.main(['--help']); print(*sys.modules)"
    result = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert "generate" in result.stdout
    assert not HEAVY & set(result.stdout.splitlines()[-1].split())
