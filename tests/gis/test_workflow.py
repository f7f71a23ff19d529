"""The tutorial's map, from file to checked plan to missions; and the manual's list of options."""

import numpy as np
import pytest
import shapely
import typer
from pymavlink import mavwp
from pyproj import Transformer

import amdrpg
from amdrpg.cli.app import app
from amdrpg.gis import export, import_
from tests.gis.maps import EXAMPLES


def test_the_missions_fly_over_every_line(tmp_path):
    instance = import_(
        EXAMPLES / "valley_lines.geojson",
        roads=EXAMPLES / "valley_roads.geojson",
        endurance="10min",
    )
    plan = amdrpg.solve(instance, method="search", iterations=3, threads=1)
    assert plan.objective == pytest.approx(plan.mission_time)
    to_metres, courses = Transformer.from_crs(4326, instance.crs), []
    for path in export(instance, plan, tmp_path / "a.waypoints"):
        loader = mavwp.MAVWPLoader()
        loader.load(str(path))
        places = [to_metres.transform(item.x, item.y) for item in loader.wpoints if item.x]
        courses.append(shapely.LineString(places))
    assert shapely.length(courses).max() <= 600 * 12 + 0.1
    flown = shapely.union_all(shapely.buffer(np.array(courses), 0.1))
    for target in instance.targets:
        shape = shapely.multilinestrings(target.segments) if len(target.edges) else None
        assert flown.covers(shape or shapely.Point(target.nodes[0]))


@pytest.mark.parametrize("name", ["import", "export", "plan"])
def test_every_option_is_documented(name):
    file = "export.md" if name == "export" else "maps.md"
    page = (EXAMPLES.parents[1] / "docs" / file).read_text(encoding="utf-8")
    if name == "plan":
        page += (EXAMPLES.parents[1] / "docs" / "export.md").read_text(encoding="utf-8")
    options = [p.opts[0] for p in typer.main.get_command(app).commands[name].params]
    assert [o for o in options if o.startswith("--") and f"`{o}" not in page] == []
