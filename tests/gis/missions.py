"""Jobs and terrain for the tests of missions, and each format read back into one table."""

import json
from xml.etree import ElementTree
from zipfile import ZipFile

import numpy as np
import rasterio
from litchi_wp.enums import ActionType
from litchi_wp.waypoint import Waypoint
from pymavlink import mavutil, mavwp
from pyproj import Transformer
from rasterio import Affine

from amdrpg import Drone, Instance, Mothership, Solution, Sortie, Target
from tests.gis.maps import CORNER, CRS

FORMATS = ["plan", "waypoints", "dji", "dji-fly", "litchi"]
MAVLINK = mavutil.mavlink
KML = "{http://www.opengis.net/kml/2.2}"
TO_METRES = Transformer.from_crs(4326, CRS, always_xy=True).transform
COLUMNS = ["x", "y", "height", "speed", "hold", "trigger", "photo"]
"""Speed and trigger are those on the way to the next waypoint."""


def job(line, launch=(0, 0), rendezvous=None, *, dwell=0, drone=None, zones=(), ship=100):
    """One sortie along a line, and with a dwell on to a tower 100 m north of its end."""
    targets = [Target(CORNER + np.array(line), [(k, k + 1) for k in range(len(line) - 1)])]
    tasks = [(0, [(k, 0, 1) for k in range(len(line) - 1)])]
    if dwell:
        targets.append(Target([CORNER + line[-1] + (0, 100)], dwell=dwell))
        tasks.append((1, []))
    stops = CORNER + np.array([launch, launch if rendezvous is None else rendezvous])
    instance = Instance(
        origin=stops[0],
        targets=targets,
        mothership=Mothership(ship),
        drone=drone or Drone(10, pass_speed=4),
        sorties="grouped",
        no_fly=[CORNER + np.array(zone) for zone in zones],
        crs=CRS,
    )
    return instance, Solution([Sortie.from_tasks(tasks, *stops)])


def hills(x, y):
    """Heights in closed form, for metres east and north of the corner."""
    return 600 + 0.04 * x + 45 * np.sin(x / 130) * np.cos(y / 170)


def from_origin(west, north, width, height):
    return Affine(width, 0, west, 0, -height, north)


def save_tiff(path, grid, west=-200, north=600, cell=4, units=None, scale=1, **profile):
    placing = {"crs": CRS, "transform": from_origin(*(np.add(CORNER, (west, north))), cell, cell)}
    bands = np.reshape(grid, (-1, *grid.shape[-2:]))
    shape = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    with rasterio.open(path, "w", "GTiff", dtype=grid.dtype, **shape, **placing | profile) as file:
        file.write(bands)
        file.scales, file.units = [scale] * len(bands), [units] * len(bands)
    return path


def grid_of(ground, west=-200, east=2600):
    """The heights at the middles of the cells that `save_tiff` places."""
    return ground(*np.meshgrid(np.arange(west + 2, east, 4.0), np.arange(598, -200, -4.0)))


def read(path):
    readers = {".plan": _mavlink, ".waypoints": _mavlink, ".kmz": _wpml, ".csv": _litchi}
    table = np.array(readers[path.suffix](path), float)
    table[:, :2] = np.column_stack(TO_METRES(*table[:, :2].T.tolist())) - CORNER
    return np.rec.fromarrays(table.T, names=COLUMNS)


def places(rows):
    return np.column_stack([rows.x, rows.y])


def items(path):
    """Command, three parameters, latitude, longitude and height of each MAVLink item."""
    if path.suffix == ".plan":
        listed = json.loads(path.read_text())["mission"]["items"]
        return [(item["command"], *item["params"][:3], *item["params"][4:]) for item in listed]
    loader = mavwp.MAVWPLoader()
    loader.load(str(path))
    return [(i.command, i.param1, i.param2, i.param3, i.x, i.y, i.z) for i in loader.wpoints[1:]]


def _mavlink(path):
    rows, speed, trigger = [], 0, 0
    for command, first, second, _, lat, lon, height in items(path):
        if command == MAVLINK.MAV_CMD_NAV_WAYPOINT:
            rows.append([lon, lat, height, speed, first, trigger, 0])
        elif command == MAVLINK.MAV_CMD_DO_CHANGE_SPEED:
            rows[-1][3] = speed = second
        elif command == MAVLINK.MAV_CMD_DO_SET_CAM_TRIGG_DIST:
            rows[-1][5] = trigger = first
    return rows


def _litchi(path):
    rows = []
    for point in map(Waypoint.from_line, _below_launch_too(path)):
        hold = sum(a.param for a in point.actions if a.type == ActionType.STAY_FOR) / 1000
        figures = point.altitude.value - 200, point.speed, hold
        rows.append([point.lon, point.lat, *figures, max(0, point.photo.distance_interval), 0])
    return rows


def _below_launch_too(path):
    """The reader knows no negative heights, which Litchi takes down to -200 m."""
    for line in path.read_text().splitlines()[1:]:
        lat, lon, height, rest = line.split(",", 3)
        yield f"{lat},{lon},{float(height) + 200:.2f},{rest}"


def member(path, name):
    with ZipFile(path) as archive:
        return archive.read(f"wpmz/{name}").decode()


def _wpml(path):
    marks = list(ElementTree.fromstring(member(path, "waylines.wpml")).iter(f"{KML}Placemark"))
    rows = [mark.findtext(f".//{KML}coordinates").split(",") for mark in marks]
    for row, mark in zip(rows, marks, strict=True):
        row += [mark.findtext("{*}executeHeight"), mark.findtext("{*}waypointSpeed"), 0, 0, 0]
    for group in (group for mark in marks for group in mark.findall("{*}actionGroup")):
        first, last = (int(group.findtext(f"{{*}}actionGroup{e}Index")) for e in ("Start", "End"))
        for row in rows[first:last]:
            row[5] = group.findtext(".//{*}actionTriggerParam")
        if first == last:
            rows[first][4] = group.findtext(".//{*}hoverTime", 0)
            rows[first][6] = group.findtext(".//{*}actionActuatorFunc") == "takePhoto"
    return rows
