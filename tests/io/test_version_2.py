import json
from dataclasses import replace

import pytest

import amdrpg
from amdrpg import Task
from amdrpg.io import instances, solutions
from tests.io.test_documents import REMOVE, edited, refusal
from tests.samples import CREW_INSTANCE, CREW_SOLUTION, INSTANCE, SOLUTION


def test_the_samples():
    instance, plan = amdrpg.read(CREW_INSTANCE), amdrpg.check(CREW_INSTANCE, CREW_SOLUTION)
    assert instance.drone.turnaround == 3 and instance.targets[1].dwell == 4
    assert instance.network.speeds.tolist() == [4, 2, 1]
    assert plan.sorties[0].tasks == (Task(0, ((0, 0, 0.5),)), Task(1))
    assert (plan.order, plan.mission_time, plan.mothership_distance) == ((0, 1, 2), 50, 40)
    assert [(v.drone, v.targets, v.name) for v in plan.timetable] == [
        (0, (0, 1), "line, tower"),
        (1, (0,), "line"),
        (0, (2,), "mast"),
    ]
    assert plan.drone_paths[2][:4] == ((40, 0), (43, 3), (43, 6), (40, 10))


def test_both_survive_a_round_trip(tmp_path):
    for item in (amdrpg.read(CREW_INSTANCE), amdrpg.check(CREW_INSTANCE, CREW_SOLUTION)):
        amdrpg.write(item, tmp_path / "copy.json")
        assert amdrpg.read(tmp_path / "copy.json") == item
        assert json.loads((tmp_path / "copy.json").read_text())["version"] == 2


@pytest.mark.parametrize(("kind", "form"), [("instance", instances), ("solution", solutions)])
def test_what_the_release_wrote_opens_whole(kind, form):
    path = CREW_INSTANCE.with_name(f"written-{kind}-v2.json")
    assert json.loads(json.dumps(form.encode(amdrpg.read(path)))) == json.loads(path.read_bytes())


def test_what_version_1_can_hold_is_written_as_version_1():
    data = edited(INSTANCE, "version", 2) | {"sorties": "single", "no_fly": []}
    data["drone"] |= {"takeoff": 0, "count": 1, "pass_speed": data["drone"]["speed"]}
    data["network"] |= {"oneway": False, "stopping": True, "speeds": data["mothership"]["speed"]}
    assert instances.encode(instances.decode(data)) == instances.encode(amdrpg.read(INSTANCE))
    assert instances.encode(instances.decode(data))["version"] == 1
    written = solutions.encode(amdrpg.check(INSTANCE, SOLUTION))
    assert written["version"] == 1
    assert list(written["sorties"][0]) == ["target", "launch", "rendezvous", "passes"]
    assert len(written["timetable"][0]) == 9


def test_any_new_key_gives_the_plan_its_times():
    instance = amdrpg.read(INSTANCE)
    instance = replace(instance, drone=replace(instance.drone, turnaround=0.5))
    plan = amdrpg.check(instance, amdrpg.read(SOLUTION))
    assert [sortie.launch_time for sortie in plan.sorties] == [0, 9, 16]
    assert solutions.encode(plan)["version"] == 2


def test_a_start_with_times_still_gives_a_plan_of_version_1():
    instance = amdrpg.read(INSTANCE)
    slower = replace(instance, drone=replace(instance.drone, turnaround=0.5))
    start = amdrpg.check(slower, amdrpg.read(SOLUTION))
    plan = amdrpg.solve(instance, method="search", warm_start=start, callback=lambda _: True)
    assert (plan.objective, solutions.encode(plan)["version"]) == (pytest.approx(65), 1)


def test_in_a_version_1_plan_the_new_keys_are_another_programs():
    data = edited(SOLUTION, "sorties.0.drone", "Matrice")
    assert solutions.decode(data) == amdrpg.read(SOLUTION)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("version", 1, 'sorties: belongs to version 2; set "version": 2'),
        ("sorties", "splitt", "sorties: found 'splitt'; did you mean 'split'?"),
        ("drone.takeoff", -1, "drone.takeoff: found -1; give a number at least 0"),
        ("drone.pass_speed", 6, "drone.pass_speed: found 6; give at most the drone's speed, 5"),
        ("drone.count", 1.5, "drone.count: found 1.5; give a whole number from 1 to"),
        ("drone.together", "true", "drone.together: found 'true'; give true or false, without"),
        ("drone.range", 0, "drone.range: found 0; give a number above 0"),
        ("drone.speed", 1e-16, "drone.speed: found 1e-16; give a number of at least 1e-15"),
        ("mothership.parks", 1, "mothership.parks: found 1; give true or false"),
        ("targets.0.dwell", 3, "targets[0].dwell: is for point targets"),
        ("network.oneway", [True], "network.oneway: has 1 values for 3 edges"),
        ("network.speeds.1", 0, "network.speeds[1]: found 0"),
        ("network.edges.0", [1, 0], "destination: cannot be reached from the origin"),
        ("no_fly.0", [[0, 0], [1, 1]], "no_fly[0]: has 2 corners"),
        ("no_fly.0", [[0, 0], [1, 1], [1, 0], [0, 1]], "no_fly[0]: is no simple polygon"),
        ("no_fly.0", [[k, k * k] for k in range(2001)], "no_fly[0]: has 2,001 corners; simplify"),
        ("no_fly", [[0, 0], [1, 1], [1, 0]], "no_fly[0][0]: found 0; give a list"),
    ],
)
def test_bad_instances(tmp_path, place, value, message):
    assert message in refusal(tmp_path, edited(CREW_INSTANCE, place, value))


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("sorties.0.tasks", [], "sorties[0].tasks: is empty"),
        ("sorties.0.tasks.1.target", -1, "sorties[0].tasks[1].target: found -1"),
        ("sorties.0.launch_time", REMOVE, "sorties[0]: has only one of launch_time"),
        ("sorties.1.drone", "b", "sorties[1].drone: found 'b'"),
        ("version", 1, "sorties[0].tasks: belongs to version 2"),
    ],
)
def test_bad_solutions(tmp_path, place, value, message):
    assert message in refusal(tmp_path, edited(CREW_SOLUTION, place, value))
