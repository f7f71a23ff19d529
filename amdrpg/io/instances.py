"""The instance format."""

import dataclasses
from typing import Any

from amdrpg.io.files import content_of
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError, located
from amdrpg.problem.instance import MAX_TARGETS, Drone, Instance, Mothership, Network, Target

FORMAT = "amdrpg-instance"
VERSION = 2

# For each type: its required keys, its optional ones, and those that version 2 added.
_KEYS: dict[type, tuple[tuple[str, ...], ...]] = {
    Instance: (
        ("origin", "mothership", "drone", "targets"),
        ("name", "destination", "waiting", "network", "crs"),
        ("sorties", "no_fly", "left_out"),
    ),
    Mothership: (("speed",), ("weight",), ("parks", "clearance")),
    Drone: (
        ("speed",),
        ("weight", "endurance"),
        ("takeoff", "landing", "turnaround", "pass_speed", "count", "together", "range"),
    ),
    Network: (("nodes", "edges"), (), ("oneway", "speeds", "stopping")),
    Target: (("nodes",), ("edges", "edge_coverage", "graph_coverage", "name"), ("dwell",)),
}


def decode(data: Any) -> Instance:
    """The instance in a JSON document."""
    content = content_of(data, FORMAT, VERSION)

    def record(kind: type, value: Any) -> dict[str, Any]:
        required, optional, new = _KEYS[kind]
        values = fields.record(value, required, optional + new)
        for key in new:
            if key in values and data["version"] == 1:
                raise InputError('belongs to version 2; set "version": 2', key)
        return values

    def built(kind: type, value: Any, place: str) -> Any:
        with located(place):
            return kind(**record(kind, value))

    values = record(Instance, content)
    for key, kind in (("mothership", Mothership), ("drone", Drone), ("network", Network)):
        if key in values:
            values[key] = built(kind, values[key], key)
    for key in ("targets", "left_out"):
        targets = fields.items(values.get(key, ()), key, MAX_TARGETS)
        values[key] = [built(Target, t, f"{key}[{i}]") for i, t in enumerate(targets)]
    return Instance(**values)


def encode(instance: Instance) -> dict[str, Any]:
    """An instance as a JSON document, of version 1 unless it uses a key of version 2."""
    network = instance.network

    def keys(place: str, part: Any) -> dict[str, Any]:
        return _present(
            **{
                field.name: getattr(part, field.name)
                for field in dataclasses.fields(part)
                if field.name not in _KEYS[type(part)][2]
                or f"{place}.{field.name}" in instance.crew_keys
            }
        )

    return _present(
        format=FORMAT,
        version=VERSION if instance.crew_keys or instance.left_out else 1,
        name=instance.name or None,
        crs=instance.crs,
        origin=instance.origin,
        destination=instance.destination,
        mothership=keys("mothership", instance.mothership),
        drone=keys("drone", instance.drone),
        waiting=instance.waiting,
        sorties=instance.sorties if instance.crew_keys else None,
        network=network and {key: a.tolist() for key, a in keys("network", network).items()},
        no_fly=instance.no_fly or None,
        targets=[_encode_target(target) for target in instance.targets],
        left_out=[_encode_target(target) for target in instance.left_out] or None,
    )


def _encode_target(target: Target) -> dict[str, Any]:
    shares = [] if target.edge_coverage is None else target.edge_coverage.tolist()
    return _present(
        name=target.name or None,
        nodes=target.nodes.tolist(),
        edges=target.edges.tolist() or None,
        edge_coverage=shares[0] if len(set(shares)) == 1 else shares or None,
        graph_coverage=target.graph_coverage,
        dwell=target.dwell or None,
    )


def _present(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}
