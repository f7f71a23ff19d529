"""Quick tours, so that a large instance has a plan before CP-SAT has loaded it."""

from itertools import pairwise

from amdrpg.delivery.wind.problem import Instance, Tour


def greedy_tours(instance: Instance, most_visits: int) -> list[Tour]:
    """Each drone in turn flies on to the customer with the most worth for the energy.

    The tours fit the battery and the horizon, but are not yet timed.
    """
    wanted = dict(enumerate(instance.demands, 1))
    priorities = instance.priorities or [1.0] * len(wanted)
    tours = []
    for still_to_fly in reversed(range(instance.drones)):
        reserved = 0 if instance.allow_idle else still_to_fly  # 1 kg each
        room, route = min(instance.payload, sum(wanted.values()) - reserved), [0]
        kilos: list[int] = []
        while room > 0 and len(kilos) < most_visits:
            gains = {
                j: priorities[j - 1] * min(kg, room) / instance.energy[route[-1], j]
                for j, kg in wanted.items()
                if kg and j not in route and _fits(instance, [*route, j, 0])
            }
            if not gains:
                break
            route.append(chosen := max(gains, key=gains.__getitem__))
            kilos.append(min(wanted[chosen], room))
            wanted[chosen] -= kilos[-1]
            room -= kilos[-1]
        if kilos:
            tours.append(Tour(0.0, tuple(route[1:]), tuple(kilos)))
    return tours


def _fits(instance: Instance, route: list[int]) -> bool:
    arcs = list(pairwise(route))
    time = sum(instance.flight_time[arc] for arc in arcs) + instance.unloading_time * (
        len(arcs) - 1
    )
    return (
        time <= instance.horizon and sum(instance.energy[arc] for arc in arcs) <= instance.battery
    )
