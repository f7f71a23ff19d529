import json
import math
from dataclasses import replace

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import amdrpg
from amdrpg import InputError, PlanError
from amdrpg.io import instances, solutions
from tests.samples import INSTANCE, ROOT, SOLUTION

REMOVE = object()


def edited(source, place, value):
    """A sample's data with the value at a dotted place replaced."""
    data = inner = json.loads(source.read_text(encoding="utf-8"))
    *outer, last = (int(key) if key.isdigit() else key for key in place.split("."))
    for key in outer:
        inner = inner[key]
    if value is REMOVE:
        del inner[last]
    else:
        inner[last] = value
    return data


def refusal(folder, data):
    path = folder / "bad.json"
    path.write_text(json.dumps(data))
    with pytest.raises(InputError) as error:
        amdrpg.read(path)
    assert str(error.value).startswith(f"{path}: ")
    return str(error.value)


def test_version_1_samples():
    instance, solution = amdrpg.read(INSTANCE), amdrpg.read(SOLUTION)
    assert (instance.name, instance.crs, instance.waiting) == ("Córdoba", "EPSG:32630", "free")
    assert instance.drone == amdrpg.Drone(2, 1, 40)
    assert [target.required_length for target in instance.targets] == [7, 4, 0]
    assert solution.sorties[1] == amdrpg.Sortie(1, (5, 0), (9, 0), [(0, 0, 0.8)])
    assert [step.gap for step in solution.history] == [None, 0.5, 0.2]


def test_defaults():
    instance = instances.decode(
        {"format": "amdrpg-instance", "version": 1, "origin": [1, 2], "destination": None}
        | {"mothership": {"speed": 1}, "drone": {"speed": 2, "endurance": None}}
        | {"targets": [{"nodes": [[0, 0], [1, 0]], "edges": [[0, 1]]}]}
    )
    assert (instance.destination, instance.waiting, instance.network) == ((1, 2), "charged", None)
    assert (instance.mothership.weight, instance.drone) == (1, amdrpg.Drone(2, 1, None))
    assert instance.targets[0].edge_coverage.tolist() == [1]


@pytest.mark.parametrize("path", [INSTANCE, *sorted(ROOT.glob("instances/*.json"))], ids=str)
def test_instances_survive_a_round_trip(path, tmp_path):
    amdrpg.write(amdrpg.read(path), tmp_path / "copy.json")
    assert amdrpg.read(tmp_path / "copy.json") == amdrpg.read(path)


def test_solutions_survive_a_round_trip(tmp_path):
    for solution in (amdrpg.check(INSTANCE, SOLUTION), amdrpg.Solution(status="infeasible")):
        amdrpg.write(solution, tmp_path / "copy.json")
        assert amdrpg.read(tmp_path / "copy.json") == solution
        assert json.loads((tmp_path / "copy.json").read_text())["gap"] == solution.gap


def test_a_solution_may_carry_other_keys_or_no_plan():
    assert solutions.decode(edited(SOLUTION, "author", "x")) == amdrpg.read(SOLUTION)
    bare = {"format": "amdrpg-solution", "version": 1, "status": "infeasible"}
    assert solutions.decode(bare).sorties == ()


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (
            "targets.0.edges.1",
            [1, 3],
            "targets[0].edges[1]: there is no node 3; nodes count from 0",
        ),
        ("targets.0.edges.1", [-1, 0], "targets[0].edges[1]: found -1; give a whole number"),
        ("targets.0.edges.1", [0.5, 1], "found 0.5; give a whole number"),
        ("targets.0.edges.1", [True, 0], "found True"),
        ("targets.0.edges.1", [0, 1, 2], "give two node numbers"),
        ("targets.0.edges", REMOVE, "targets[0]: 3 nodes but no edges"),
        ("targets.0.nodes", [], "targets[0].nodes: is empty"),
        ("targets.0.nodes.2", [math.nan, 1], "targets[0].nodes[2][0]: found nan; give a finite"),
        ("targets.0.nodes.2", [1, 10**400], "targets[0].nodes[2][1]: found 1000"),
        ("targets.0.nodes.2", [1, "2"], "give a number without quotes"),
        ("origin", [0, math.inf], "origin[1]: found inf"),
        ("origin", REMOVE, "the key 'origin' is missing"),
        ("targets.1.graph_coverage", 80, "targets[1].graph_coverage: found 80; give a share"),
        ("targets.0.edge_coverage", 80, "(80% is 0.8)"),
        ("targets.0.edge_coverage", [1, -0.1], "edge_coverage[1]: found -0.1"),
        ("targets.0.edge_coverage", [1], "has 1 shares for 2 edges"),
        ("targets.0.graph_coverage", 0.5, "targets[0]: has both"),
        ("targets.0.name", 7, "targets[0].name: found 7; give text"),
        ("targets.0.name", "\ud800", "surrogate"),
        ("targets", {}, "targets: found {}; give a list"),
        ("targets", [{}] * 50_001, "the limit is 50,000"),
        ("drone.speed", 0, "drone.speed: found 0; give a number above 0"),
        ("mothership.speed", -1, "mothership.speed: found -1"),
        ("mothership.weight", -1, "mothership.weight: found -1; give a number at least 0"),
        ("drone.endurance", 0, "drone.endurance: found 0"),
        ("drone.endurence", 5, "drone: unknown key 'endurence'; did you mean 'endurance'?"),
        ("targets.1.Graph_Coverage", 1, "did you mean 'graph_coverage'?"),
        ("waiting", "fre", "waiting: found 'fre'; did you mean 'free'?"),
        ("version", 3, "version: found 3, but this release reads up to 2; upgrade"),
        ("version", REMOVE, 'add "version": 2'),
        ("format", "geojson", "format: found 'geojson'"),
        ("network.edges", [], "network.edges: is empty"),
        ("network.edges.0", [0, 2], "network.edges[0]: there is no node 2"),
        (
            "origin",
            [3, 4],
            "origin: lies 4 from the network; move it onto a road, such as to [3, 0]",
        ),
        ("destination", [13, 0], "destination: lies 1 from the network"),
        (
            "network",
            {"nodes": [[0, 0], [5, 0], [7, 0], [12, 0]], "edges": [[0, 1], [2, 3]]},
            "destination: lies in another component",
        ),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and value.isascii() else "",
)
def test_bad_instances_name_the_place_and_the_cure(tmp_path, place, value, message):
    text = refusal(tmp_path, edited(INSTANCE, place, value))
    assert message in text
    assert len(text) < len(str(tmp_path)) + 200


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("sorties", REMOVE, "the key 'sorties' is missing"),
        ("sorties.1.launch", [1], "sorties[1].launch: found [1]"),
        ("sorties.0.target", -1, "sorties[0].target: found -1"),
        ("sorties.0.passes.1.to", REMOVE, "sorties[0].passes[1]: the key 'to' is missing"),
        ("sorties.0.passes.1.to", math.nan, "sorties[0].passes[1].to: found nan"),
        ("objective", math.nan, "objective: found nan"),
        ("version", 3, "upgrade"),
    ],
)
def test_bad_solutions_name_the_place(tmp_path, place, value, message):
    assert message in refusal(tmp_path, edited(SOLUTION, place, value))


def test_arguments_in_the_wrong_order(tmp_path):
    with pytest.raises(InputError, match="give an 'amdrpg-instance' file"):
        amdrpg.check(SOLUTION, INSTANCE)
    with pytest.raises(InputError, match="give an Instance or a Solution, then a path"):
        amdrpg.write(tmp_path / "a.json", amdrpg.read(INSTANCE))
    with pytest.raises(InputError, match="give the path of a file"):
        amdrpg.read(0)


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.json", b'{"features": []}'), ("a.KML", b"<kml/>"), ("a.gpkg", b"SQLite\0\xff")],
)
def test_a_map_in_place_of_an_instance(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    for call in (amdrpg.read, amdrpg.solve):
        with pytest.raises(InputError, match=f"{name}: is neither .*; give a map to `amdrpg plan`"):
            call(tmp_path / name)


@pytest.mark.parametrize(("name", "cure"), [("a.geojson", "export"), ("a.png", "plot")])
def test_a_misleading_name_is_warned_of_but_works(tmp_path, caplog, name, cure):
    amdrpg.write(amdrpg.read(INSTANCE), tmp_path / "a.json")
    assert not caplog.text
    amdrpg.write(amdrpg.read(INSTANCE), tmp_path / name)
    assert f"see `amdrpg {cure}`" in caplog.text
    assert amdrpg.check(tmp_path / name, SOLUTION).objective == 65


def test_nan_is_never_saved(tmp_path):
    with pytest.raises(InputError, match="finite"):
        amdrpg.write(replace(amdrpg.read(SOLUTION), objective=math.nan), tmp_path / "a.json")
    assert not list(tmp_path.iterdir())


def places(data, prefix=""):
    members = data.items() if isinstance(data, dict) else enumerate(data)
    for key, value in members:
        yield f"{prefix}{key}"
        if isinstance(value, dict | list):
            yield from places(value, f"{prefix}{key}.")


PLACES = [(f, p) for f in (INSTANCE, SOLUTION) for p in places(json.loads(f.read_bytes()))]
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=4,
)


@settings(
    max_examples=150, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)
@given(st.sampled_from(PLACES), VALUES | st.just(REMOVE))
def test_any_damage_gives_a_message_or_a_finite_cost(where, value):
    data = {source: json.loads(source.read_bytes()) for source in (INSTANCE, SOLUTION)}
    data[where[0]] = edited(*where, value)
    try:
        plan = amdrpg.check(instances.decode(data[INSTANCE]), solutions.decode(data[SOLUTION]))
    except (InputError, PlanError) as error:
        assert 0 < len(str(error)) < 400
    else:
        assert math.isfinite(plan.objective)
