"""An instance of the paper's problem that costs no more than a crew's job, so its bounds hold."""

from dataclasses import replace

from amdrpg.problem.instance import TOLERANCE, Drone, Instance, Mothership, Network


def is_nearly_plain(job: Instance) -> bool:
    """Whether one drone flies one sortie a target."""
    return job.sorties == "single" and job.drone.count == 1


def plain(job: Instance) -> tuple[Instance, float]:
    """Such a job without a crew's rules, and what its take-offs and landings cost on top."""
    ship, drone, network = job.mothership, job.drone, job.network
    handling, speed = drone.takeoff + drone.landing, ship.speed
    if network is not None and network.speeds is not None:
        speed = float(network.speeds.max())
    endurance = drone.endurance
    if endurance is not None:
        endurance = max(endurance * (1 + 10 * TOLERANCE) - handling, TOLERANCE * endurance)
    standing = len(job.targets) * handling * (job.waiting == "charged")
    return without_rules(job, speed, endurance), ship.weight * ship.speed * standing


def without_rules(job: Instance, speed: float, endurance: float | None) -> Instance:
    """A job without a crew's rules, and with a mothership whose time costs the same."""
    ship, network = job.mothership, job.network
    return replace(
        job,
        targets=tuple(replace(t, dwell=0) if t.dwell else t for t in job.targets),
        mothership=Mothership(speed, ship.weight * (ship.speed / speed)),
        drone=Drone(job.drone.speed, job.drone.weight, endurance),
        network=network and Network(network.nodes, network.edges),
        no_fly=(),
    )
