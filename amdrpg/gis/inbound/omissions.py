"""Stretches that no sortie can fly: naming them, and leaving them out."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from amdrpg.gis.inbound import no_stopping
from amdrpg.gis.inbound.unreachable import unreachable
from amdrpg.gis.layer import WGS84
from amdrpg.gis.projection import transform
from amdrpg.gis.support import counted, distance_text, log
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import Floats
from amdrpg.problem.instance import Instance, Target
from amdrpg.problem.obstacles import Stretches, joined
from amdrpg.problem.verdict import rules_forbid

NAMED = 10
CURES = {
    "in a no-fly zone": "shrink the zone",
    "out of range": "raise --range",
    "out of reach": "raise --endurance",
    "cut off by no-fly zones": "open a way",
}


def flyable(instance: Instance, skip: bool) -> Instance:
    """The instance without what cannot be flown if `skip`, and else an error that names it."""
    causes = unreachable(instance, with_margin=skip)
    pieces = [p for why, stretches in causes.items() for p in _pieces(instance, stretches, why)]
    if not pieces:
        return instance
    listing = _listing(instance, pieces)
    cures = _cures(instance, list(causes))
    if not skip:
        if rules_forbid(instance):
            cure = f"Give --skip-unreachable to leave that out; or {cures}"
            raise InputError(f"cannot fly {listing}\n{cure}")
        log.warning("if no plan is found, give --skip-unreachable, for it may not fly %s", listing)
        return instance
    targets = list(_remains(instance, joined(*causes.values())))
    if not targets:
        raise InputError(f"nothing is left to fly without {listing}\nTo mend it, {cures}")
    log.warning("left out %s", listing)
    network, clearance = instance.network, instance.mothership.clearance
    if network is not None and clearance:  # a wire is still there when it is no longer a target
        network = no_stopping.barred(network, shapely.buffer(list(map(_shape, pieces)), clearance))
    return replace(instance, targets=tuple(targets), network=network, left_out=tuple(pieces))


def _cures(instance: Instance, causes: list[str]) -> str:
    """Only those that can help: a stretch in a zone is not reached from any other stop."""
    cures = [CURES[why] for why in causes]
    if causes != ["in a no-fly zone"]:
        cures += ["lower --clearance"] * bool(instance.mothership.clearance)
        cures += ["add roads"] * (instance.network is not None)
    return ", or ".join(cures)


def _ends(instance: Instance, stretches: Stretches) -> Floats:
    """The ends of each stretch, which are exact where they are nodes."""
    last = instance.table.segments[stretches.rows, 1:]
    return np.where(stretches.spans[..., None] == 1, last, stretches.places(instance))


def _by_target(instance: Instance, stretches: Stretches) -> Iterator[tuple[Target, int, Stretches]]:
    """Each target that has some of the stretches, its first row in the table, and those."""
    first = instance.table.first
    owners = np.searchsorted(first, stretches.rows, "right") - 1
    for owner in np.unique(owners).tolist():
        yield instance.targets[owner], first[owner], stretches.take(owners == owner)


def _pieces(instance: Instance, stretches: Stretches, why: str) -> Iterator[Target]:
    """Each unbroken run of the stretches, named for its target and the reason."""
    for target, _, own in _by_target(instance, stretches):
        name = f"{target.name}: {why}"
        if not len(target.edges):
            yield Target(target.nodes, name=name)
            continue
        runs = shapely.line_merge(shapely.multilinestrings(_ends(instance, own).round(3)))
        for run in map(shapely.get_coordinates, shapely.get_parts(runs)):
            yield Target(run, np.arange(len(run) - 1)[:, None] + [0, 1], name=name)


def _remains(instance: Instance, gone: Stretches) -> Iterator[Target]:
    left = gone.rest(len(instance.table.lengths))
    lengths = np.ptp(left.spans, axis=1) * instance.table.lengths[left.rows]
    left = left.take((lengths > 0.01) | ~np.isin(left.rows, gone.rows))
    for target, first, own in _by_target(instance, left):
        if len(own.rows) == max(len(target.edges), 1) and not np.isin(own.rows, gone.rows).any():
            yield target
            continue
        nodes, edges = np.unique(_ends(instance, own).reshape(-1, 2), axis=0, return_inverse=True)
        shares = None if target.edge_coverage is None else target.edge_coverage[own.rows - first]
        yield replace(target, nodes=nodes, edges=edges.reshape(-1, 2), edge_coverage=shares)


def _shape(piece: Target) -> shapely.Geometry:
    return shapely.LineString(piece.nodes) if len(piece.edges) else shapely.Point(piece.nodes[0])


def _listing(instance: Instance, pieces: list[Target]) -> str:
    """The sum, and then a line for each of the longest."""
    points = sum(not len(piece.edges) for piece in pieces)
    length = sum(piece.lengths.sum() for piece in pieces)
    sums = [f"{distance_text(length)} of line"] * (points < len(pieces))
    lines = [" and ".join(sums + [counted(points, "point")] * (points > 0)) + ":"]
    for piece in sorted(pieces, key=lambda piece: -piece.lengths.sum())[:NAMED]:
        ends = transform(piece.nodes[[0, -1]], instance.crs, WGS84)
        start, end = (f"{lon:.5f},{lat:.5f}" for lon, lat in ends)
        where = f"{distance_text(piece.lengths.sum())} from {start} to {end}"
        lines.append(f"  {piece.name}, {where if len(piece.edges) else f'at {start}'}")
    if len(pieces) > NAMED:
        lines.append(f"  and {len(pieces) - NAMED:,} more")
    return "\n".join(lines)
