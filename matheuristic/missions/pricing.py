"""The cost of a trial, and how far it is over the limits. Only what changed is measured anew."""

import math
from typing import Any

from matheuristic.core.bare import bare
from matheuristic.core.geometry import norm
from matheuristic.core.jit import cached_step, lean_kernel, step
from matheuristic.missions.airspace import NO_WAY, detour, hop
from matheuristic.missions.ground import drive
from matheuristic.missions.job import SINGLE, SPLIT, UNLIMITED, Rules, World
from matheuristic.missions.lines import farthest
from matheuristic.missions.work import Work, save

GRACE = 1.0 + 2e-7
"""A limit may be passed by this factor, which is well within the rules' tolerance."""
RETRIES = 3
"""So often a launch is put off for the sake of its endurance."""


@lean_kernel
def appraise(world: World, work: Work) -> bool:
    """Price work as it was loaded."""
    return price(bare(world), bare(work), 1e200)


@cached_step
def price(world: World, work: Work, most_excess: float) -> bool:
    """Set the state's `cost`, `excess` and `effort`. False if the trial is no plan at all,
    or if its flights alone are over the limits by more than `most_excess`.

    The effort is the time spent flying and driving, whether or not it delays the mission.
    """
    rules, state, ends = world.rules, work.state[0], work.ends
    if not _find_sorties(work) or not _order_events(rules, work):
        return False
    flown, beyond, air, over, tasks = 0.0, 0.0, 0.0, 0.0, 0
    for k in range(state.sorties):
        sortie = work.sorties[k]
        if sortie.stamp == state.stamp:
            _fly(world, work, sortie)
        if rules.sorties == SINGLE and sortie.tasks > 1:
            return False
        flown, beyond, air = flown + sortie.flown, beyond + sortie.beyond, air + sortie.air
        over += max(sortie.air + rules.takeoff + rules.landing - rules.endurance, 0.0)
        tasks += sortie.tasks
    if over + beyond * rules.hop_pace > most_excess:
        return False
    if rules.sorties != SPLIT and state.tasks and tasks != state.tasks:
        return False  # a target is no longer flown in one go
    state.tasks = tasks

    driving, before = 0.0, work.trial[0] >> 1
    for k in range(2 * state.sorties + 1):
        event = work.events[k]
        note = work.notes[event.token]
        event.leg = note.leg
        if note.before != before or max(note.stamp, work.notes[before].stamp) == state.stamp:
            event.leg = drive(world.roads, ends[2 * before], ends[2 * event.token])
        driving, before = driving + event.leg, event.token
    duration, over = _schedule(rules, work)
    state.cost = rules.drone * flown + rules.ship * (duration if rules.charged else driving)
    state.excess = over + beyond * rules.hop_pace + NO_WAY * (max(flown, driving) >= NO_WAY)
    state.effort = air / rules.drones + 0.3 * driving
    return True


@step
def take_notes(work: Work) -> None:
    """Remember what `price` measured, for a trial that is kept."""
    count, before = work.state[0].sorties, work.trial[0] >> 1
    for k in range(2 * count + 1):
        event = work.events[k]
        note = work.notes[event.token]
        note.leg, note.before, note.leader, before = event.leg, before, event.leader, event.token
        if k < 2 * count:  # both stops know the flight, since a sortie may be reversed
            sortie = work.sorties[event.sortie]
            note.flown, note.air, note.beyond = sortie.flown, sortie.air, sortie.beyond
            note.span, note.tasks = sortie.span, sortie.tasks
            note.partner = sortie.launch + sortie.rendezvous - event.token


@step
def _find_sorties(work: Work) -> bool:
    state, ends, trial, notes = work.state[0], work.ends, work.trial, work.notes
    low, last, count = 1, state.trial_size - 1, 0
    while low < last:
        if ends[trial[low]].target >= 0:
            return False
        sortie, note = work.sorties[count], notes[trial[low] >> 1]
        high = min(low + note.span, last)
        sortie.stamp = max(note.stamp, notes[note.partner].stamp)
        if sortie.stamp == state.stamp or trial[high] >> 1 != note.partner:
            sortie.stamp, high = state.stamp, low + 1
            while ends[trial[high]].target >= 0:
                high += 1
            if high == last or high == low + 1:
                return False
        sortie.flown, sortie.air, sortie.beyond = note.flown, note.air, note.beyond
        sortie.launch, sortie.rendezvous = trial[low] >> 1, trial[high] >> 1
        sortie.low, sortie.span, sortie.tasks = low, high - low, note.tasks
        sortie.key, sortie.tries = count + ends[trial[high]].lag, 0
        sortie.release = ends[trial[low]].time
        low, count = high + 1, count + 1
    state.sorties = count
    return True


@step
def _order_events(rules: Rules, work: Work) -> bool:
    """Merge launches and landings by the lags. Any lags give a valid order, for drones land as
    soon as the rules require it. Stops that must share a place take that of the first.
    """
    state, sorties, events, ends = work.state[0], work.sorties, work.events, work.ends
    count, launched, aloft, was_landing = state.sorties, 0, 0, True
    for k in range(2 * count):
        event, first = events[k], 0
        for j in range(1, aloft):
            if sorties[sorties[j].aloft].key < sorties[sorties[first].aloft].key:
                first = j
        is_landing = aloft > 0 and (
            launched == count
            or aloft == rules.drones
            or sorties[sorties[first].aloft].key < launched
            or (rules.together and was_landing)
        )
        is_tied = aloft > 0 and (rules.parks or (rules.together and is_landing == was_landing))
        if is_landing:
            event.sortie, events[k - launched].landed = sorties[first].aloft, k
            aloft -= 1
            sorties[first].aloft = sorties[aloft].aloft
            event.token, sorties[event.sortie].back = sorties[event.sortie].rendezvous, k
        else:  # it takes the drone that has been back the longest
            event.sortie = sorties[aloft].aloft = launched
            event.after = events[launched - rules.drones].landed if launched >= rules.drones else -1
            event.token, sorties[launched].out = sorties[launched].launch, k
            launched, aloft = launched + 1, aloft + 1
        event.leader, was_landing = events[k - 1].leader if is_tied else event.token, is_landing
        own, leader = ends[2 * event.token], ends[2 * event.leader]
        if k and not is_tied and work.notes[event.token].floats == state.stamp:
            is_tied, leader = event.token < state.movable, ends[2 * events[k - 1].token]
        if is_tied and (own.point != leader.point or own.at != leader.at):
            if event.token >= state.movable:
                return False
            save(work, 2 * event.token)
            put(ends[2 * event.token], leader)
            put(ends[2 * event.token + 1], leader)
            sorties[event.sortie].stamp = work.notes[event.token].stamp = state.stamp
    events[2 * count].token = work.trial[state.trial_size - 1] >> 1
    return True


@step
def put(stop: Any, place: Any) -> None:
    """Move one end of a stop to the place of another."""
    stop.point, stop.at, stop.segment, stop.line = place.point, place.at, place.segment, place.line


@step
def _fly(world: World, work: Work, sortie: Any) -> None:
    """Measure a flight. Each piece out of range adds to `beyond`, so that all are drawn in."""
    rules, ends, airspace, limit = world.rules, work.ends, world.airspace, world.rules.range * GRACE
    launch, rendezvous = ends[2 * sortie.launch].point, ends[2 * sortie.rendezvous].point
    here, target, hops, passes, dwell, tasks = launch, -1, 0.0, 0.0, 0.0, 0
    beyond = max(norm(rendezvous - launch) - limit, 0.0)
    for p in range(sortie.low + 1, sortie.low + sortie.span + 1):
        entry, tail = ends[work.trial[p]], ends[work.trial[p] ^ 1]
        length = straight = norm(entry.point - here)
        if len(airspace.known):
            length = hop(airspace, here, entry.point)
        if rules.range < UNLIMITED and entry.target >= 0:
            square = farthest(world.vertices, entry, tail, launch, rendezvous)
            if square > limit * limit:
                beyond += math.sqrt(square) - limit
        if rules.range < UNLIMITED and length > straight + 1e-9:
            detour(airspace, here, entry.point)
            label = airspace.labels[0].parent
            while label:
                corner = airspace.corners[airspace.labels[label].corner].point
                beyond += max(norm(corner - launch) - limit, norm(corner - rendezvous) - limit, 0.0)
                label = airspace.labels[label].parent
        hops, passes, dwell = hops + length, passes + abs(tail.at - entry.at), dwell + entry.dwell
        tasks += entry.target != target and entry.target >= 0
        here, target = tail.point, entry.target
    sortie.flown, sortie.beyond, sortie.tasks = hops + passes, beyond, tasks
    sortie.air = hops * rules.hop_pace + passes * rules.pass_pace + dwell


@step
def _schedule(rules: Rules, work: Work) -> tuple[float, float]:
    """The earliest times: the mission's duration, and the time over the endurance.

    A drone that would hover too long is launched later, and the times are redone from there. One
    that is over the endurance whenever it leaves counts only with what it cannot help.
    """
    count, events, sorties = work.state[0].sorties, work.events, work.sorties
    k, clock, busy, limit = 0, 0.0, 0.0, rules.endurance * GRACE
    while k < 2 * count:
        event = events[k]
        sortie = sorties[event.sortie]
        if k == sortie.out:
            ready = events[event.after].end + rules.turnaround if event.after >= 0 else 0.0
            sortie.start = max(clock + event.leg, sortie.release, ready)
            clock, busy = sortie.start + rules.takeoff, busy + event.leg + rules.takeoff
        else:
            busy += event.leg + rules.landing
            clock = (
                max(clock + event.leg, sortie.start + rules.takeoff + sortie.air) + rules.landing
            )
            least = rules.takeoff + max(sortie.air + rules.landing, busy - events[sortie.out].busy)
            sortie.away = least if least > limit else clock - sortie.start
            if least <= limit < sortie.away and sortie.tries < RETRIES:
                sortie.release, sortie.tries = clock - max(rules.endurance, least), sortie.tries + 1
                k = sortie.out
                clock, busy = (events[k - 1].end, events[k - 1].busy) if k else (0.0, 0.0)
                continue
        event.end, event.busy = clock, busy
        k += 1
    duration, over = clock + events[2 * count].leg, 0.0
    for k in range(count):
        end = events[sorties[k].back].end
        duration = max(duration, end + work.ends[2 * sorties[k].rendezvous].time)
        over += max(sorties[k].away - limit, 0.0)
    return duration, over
