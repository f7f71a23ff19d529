"""Targets from linework: grouped, named, given their coverage, and split to fit the battery."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import shapely

from amdrpg.gis import units
from amdrpg.gis.inbound.flight import Survey
from amdrpg.gis.inbound.linework import Linework, compact, members_by_label
from amdrpg.gis.inbound.split import Battery, split
from amdrpg.gis.layer import Layer
from amdrpg.gis.support import counted, distance_text, log
from amdrpg.problem.errors import InputError, located
from amdrpg.problem.fields import Floats, Ints
from amdrpg.problem.graph import edge_lengths
from amdrpg.problem.instance import MAX_TARGETS, Target
from amdrpg.problem.roads import component_labels

ON_LINE = 2.0
"""Metres. A point this close to a line is a tower on it."""


@dataclass(frozen=True)
class Labels:
    """For each feature: its name, its group (empty if it has none) and its share to cover."""

    names: list[str]
    groups: list[str]
    shares: Floats


def read_labels(
    layer: Layer, name_by: str | None, group_by: str | None, coverage_by: str | None, share: float
) -> Labels:
    """What the attributes say of each feature. `share` is for those that give none."""

    def column(name: str | None, option: str) -> list[str]:
        key = None if name is None else layer.key(name, option)
        return ["" if key is None else feature.text(key) for feature in layer.features]

    groups = column(group_by, "--group-by")
    names = column(name_by, "--name-by")
    if name_by is None:
        names = [group or f.text("name") for group, f in zip(groups, layer.features, strict=True)]
    if group_by is not None and (loose := groups.count("")):
        features = counted(loose, "feature")
        log.warning("%s: grouped %s with no %s by connection", layer.source, features, group_by)
    texts = column(coverage_by, "--coverage-by")
    if coverage_by is not None and (blank := texts.count("")):
        features = counted(blank, "feature")
        log.info("%s: gave %s with no %s the share %g", layer.source, features, coverage_by, share)
    with located(file=layer.source):
        shares = [
            units.share(text, f"{feature.place}, {coverage_by}") if text else share
            for text, feature in zip(texts, layer.features, strict=True)
        ]
    return Labels(names, groups, np.array(shares))


def without_towers(work: Linework, labels: Labels) -> Linework:
    """Without the points that are flown over anyway, since they lie on a line flown in full."""
    lines = shapely.linestrings(work.nodes[work.edges[labels.shares[work.edge_features] == 1]])
    towers = np.unique(
        shapely.STRtree(lines).query(shapely.points(work.points), "dwithin", ON_LINE)[0]
    )
    if len(towers):
        log.info("%s on the lines will be passed as those are flown", counted(len(towers), "point"))
    kept = np.delete(np.arange(len(work.points)), towers)
    return replace(work, points=work.points[kept], point_features=work.point_features[kept])


def make_targets(
    work: Linework, labels: Labels, pooled: bool, battery: Battery, dwell: float
) -> list[Target]:
    """A target for each group, component and point, or several where one battery is too little."""
    groups = _groups(work, labels)
    if len(groups) + len(work.points) > MAX_TARGETS:
        raise InputError(f"gives over {MAX_TARGETS:,} targets; choose fewer with --where")
    lengths = edge_lengths(work.nodes, work.edges)
    names = [_main_name(labels, work.edge_features[g], lengths[g]) or "line" for g in groups]
    names = _distinct(names + [labels.names[i] or "point" for i in work.point_features])
    targets = []
    for name, group in zip(names, groups, strict=False):
        used, edges = compact(work.edges[group])
        nodes, shares = work.nodes[used], labels.shares[work.edge_features[group]]
        with located(f"target {name!r}"):
            survey = Survey(nodes, edges, shares, pooled, battery.ground.gaps(nodes))
            parts = [survey] if battery.drone.endurance is None else split(survey, battery)
        if len(parts) == 1:
            targets.append(_target(parts[0], name))
            continue
        length = distance_text(lengths[group].sum())
        log.info("split %r (%s) into %d parts that each fit one battery", name, length, len(parts))
        targets += [_target(p, f"{name} ({i}/{len(parts)})") for i, p in enumerate(parts, 1)]
    for name, point in zip(names[len(groups) :], work.points, strict=True):
        with located(f"target {name!r}"):
            battery.require_reach(battery.ground.gaps(point[None])[0])
        targets.append(Target([point], name=name, dwell=dwell))
    return targets


def _groups(work: Linework, labels: Labels) -> list[Ints]:
    """The edges of each named group, and of each connected component of the others."""
    numbers = {group: i for i, group in enumerate(dict.fromkeys(["", *labels.groups]))}
    keys = np.array([numbers[group] for group in labels.groups])[work.edge_features]
    loose = work.edges[keys == 0]
    if len(loose):
        keys[keys == 0] = len(numbers) + component_labels(loose, len(work.nodes))[loose[:, 0]]
    return members_by_label(keys)


def _main_name(labels: Labels, features: Ints, lengths: Floats) -> str:
    """The name that the most length bears."""
    totals: dict[str, float] = {}
    for feature, length in zip(features.tolist(), lengths.tolist(), strict=True):
        if name := labels.names[feature]:
            totals[name] = totals.get(name, 0.0) + length
    return max(totals, key=totals.__getitem__, default="")


def _distinct(names: list[str]) -> list[str]:
    """Repeated names with a number each."""
    counts, last, result = Counter(names), Counter[str](), []
    for name in names:
        numbered = name
        while counts[name] > 1 and numbered in counts:
            last[name] += 1
            numbered = f"{name} {last[name]}"
        result.append(numbered)
    return result


def _target(survey: Survey, name: str) -> Target:
    used, edges = compact(survey.edges)
    nodes = survey.nodes[used]
    if not survey.pooled:
        return Target(nodes, edges, edge_coverage=survey.shares, name=name)
    share = np.average(survey.shares, weights=edge_lengths(nodes, edges))
    return Target(nodes, edges, graph_coverage=round(float(share), 12), name=name)
