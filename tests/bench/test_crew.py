"""Experiments on crews' jobs."""

from dataclasses import replace

import amdrpg
from amdrpg.bench.jobs import jobs_of, named_instances, settings_of
from amdrpg.bench.rows import ResultsFile, read_rows
from tests.samples import CREW_INSTANCE, INSTANCE, ROOT


def row_of(instance):
    settings = settings_of("search", "auto", None, 1, 1, 0)
    return jobs_of(named_instances(instance), settings, {}, 1)[0].row


def test_a_version_1_instance_keeps_its_hash():
    assert row_of(INSTANCE).instance_hash == "i072c8caf0ef83daf"


def test_every_rule_changes_the_hash():
    job = amdrpg.read(CREW_INSTANCE)
    drone = {"takeoff": 2, "landing": 1, "turnaround": 1, "pass_speed": 1, "count": 3}
    drone |= {"together": True, "range": 60}
    ship = {"parks": True, "clearance": 1}
    roads = {"oneway": None, "speeds": None, "stopping": None}
    variants = [job, replace(job, sorties="grouped"), replace(job, no_fly=())]
    variants.append(replace(job, targets=[replace(target, dwell=0) for target in job.targets]))
    for part, changes in (("drone", drone), ("mothership", ship), ("network", roads)):
        for key, value in changes.items():
            variants.append(replace(job, **{part: replace(getattr(job, part), **{key: value})}))
    assert len({row_of(variant).instance_hash for variant in variants}) == len(variants)


def test_a_file_gains_columns_only_for_a_crews_job(tmp_path):
    path, paper, crew = tmp_path / "runs.csv", row_of(INSTANCE), row_of(CREW_INSTANCE)
    released = (ROOT / "tests/bench/results-v1.csv").read_text().splitlines()[0]
    with ResultsFile(path) as results:
        results.append(paper)
        assert path.read_text().splitlines()[0] == released
        results.append(crew)
        results.append(paper)
    with ResultsFile(path) as results:
        results.append(crew)
    assert read_rows(path) == [paper, crew] * 2
    assert (crew.sorties, crew.drones, crew.crew_keys.split()[-1]) == (
        "split",
        2,
        "network.stopping",
    )
    lines = amdrpg.report(path, by=["sorties", "drones"]).splitlines()
    assert [line.split()[:2] for line in lines[-2:]] == [["single", "1"], ["split", "2"]]


def test_the_papers_methods_refuse_in_a_row(tmp_path):
    (row,) = amdrpg.bench(CREW_INSTANCE, tmp_path / "runs.csv", method="mtz")
    assert (row.status, row.stopped) == ("failed", "refused")
    assert row.message.startswith("sorties: the method 'mtz' cannot model this")
    pictures = {"profile": tmp_path / "a.svg", "convergence": tmp_path / "b.svg"}
    assert "mtz" in amdrpg.report(tmp_path / "runs.csv", **pictures)
