"""The instance format."""

from dataclasses import asdict
from typing import Any

from amdrpg.io.files import content_of
from amdrpg.problem import fields
from amdrpg.problem.errors import located
from amdrpg.problem.instance import MAX_TARGETS, Drone, Instance, Mothership, Network, Target

FORMAT = "amdrpg-instance"
VERSION = 1


def decode(data: Any) -> Instance:
    """The instance in a JSON document."""
    values = fields.record(
        content_of(data, FORMAT, VERSION),
        ("origin", "mothership", "drone", "targets"),
        ("name", "destination", "waiting", "network", "crs"),
    )
    with located("mothership"):
        values["mothership"] = Mothership(
            **fields.record(values["mothership"], ["speed"], ["weight"])
        )
    with located("drone"):
        values["drone"] = Drone(
            **fields.record(values["drone"], ["speed"], ["weight", "endurance"])
        )
    if "network" in values:
        with located("network"):
            values["network"] = Network(**fields.record(values["network"], ["nodes", "edges"]))
    targets = []
    for i, target in enumerate(fields.items(values["targets"], "targets", MAX_TARGETS)):
        with located(f"targets[{i}]"):
            optional = ["edges", "edge_coverage", "graph_coverage", "name"]
            targets.append(Target(**fields.record(target, ["nodes"], optional)))
    values["targets"] = targets
    return Instance(**values)


def encode(instance: Instance) -> dict[str, Any]:
    """An instance as a JSON document."""
    network = instance.network
    return _present(
        format=FORMAT,
        version=VERSION,
        name=instance.name or None,
        crs=instance.crs,
        origin=instance.origin,
        destination=instance.destination,
        mothership=asdict(instance.mothership),
        drone=_present(**asdict(instance.drone)),
        waiting=instance.waiting,
        network=network and {"nodes": network.nodes.tolist(), "edges": network.edges.tolist()},
        targets=[_encode_target(target) for target in instance.targets],
    )


def _encode_target(target: Target) -> dict[str, Any]:
    shares = [] if target.edge_coverage is None else target.edge_coverage.tolist()
    return _present(
        name=target.name or None,
        nodes=target.nodes.tolist(),
        edges=target.edges.tolist() or None,
        edge_coverage=shares[0] if len(set(shares)) == 1 else shares or None,
        graph_coverage=target.graph_coverage,
    )


def _present(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}
