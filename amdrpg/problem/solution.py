"""A plan, with what is known about it."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple, Self

from amdrpg.problem import fields
from amdrpg.problem.errors import InputError, located
from amdrpg.problem.fields import Point, settle

STATUSES = ("optimal", "feasible", "infeasible", "unknown")


class Pass(NamedTuple):
    """A piece of one edge. `start` and `end` run from 0 at its first node to 1 at its second."""

    edge: int
    start: float
    end: float


class Task(NamedTuple):
    """What a sortie does at one target, in one go. A point target has no passes."""

    target: int
    passes: tuple[Pass, ...] = ()


@dataclass(frozen=True)
class Sortie:
    """One flight: from `launch`, through its tasks in order, to `rendezvous`.

    `target` and `passes` are the first task, and `further` holds any others. `launch_time` is the
    start of the take-off and `rendezvous_time` the end of the landing; with one drone they may be
    left out, and are then the earliest possible.
    """

    target: int
    launch: Point
    rendezvous: Point
    passes: tuple[Pass, ...] = ()
    _: KW_ONLY
    further: tuple[Task, ...] = ()
    drone: int = 0
    launch_time: float | None = None
    rendezvous_time: float | None = None

    def __post_init__(self) -> None:
        settle(
            self,
            target=fields.integer(self.target, "target"),
            launch=fields.point(self.launch, "launch"),
            rendezvous=fields.point(self.rendezvous, "rendezvous"),
            passes=_passes(self.passes),
            drone=fields.integer(self.drone, "drone"),
        )
        if self.further != ():
            further = fields.items(self.further, "further")
            settle(self, further=tuple(_task(task, i) for i, task in enumerate(further, 1)))
        for key in ("launch_time", "rendezvous_time"):
            if getattr(self, key) is not None:
                settle(self, **{key: fields.figure(getattr(self, key), key)})
        if (self.launch_time is None) != (self.rendezvous_time is None):
            raise InputError("has only one of launch_time and rendezvous_time; give both")

    @classmethod
    def from_tasks(cls, tasks: Any, launch: Point, rendezvous: Point, **options: Any) -> Self:
        """Build from `Task`s, or pairs of a target and its passes. `options` are the keywords."""
        tasks = fields.items(tasks, "tasks")
        if not tasks:
            raise InputError("is empty; give at least one task", "tasks")
        target, passes = _task(tasks[0], 0)
        return cls(target, launch, rendezvous, passes, further=tuple(tasks[1:]), **options)

    @property
    def tasks(self) -> tuple[Task, ...]:
        """All its tasks, in flying order."""
        return Task(self.target, self.passes), *self.further


@dataclass(frozen=True)
class Visit:
    """A sortie's row in the timetable. Times count from the mothership's departure.

    `approach_distance` is the mothership's way to the launch, and `mothership_distance` its way
    from there to the rendezvous. The vehicle that arrives first waits for the other.
    `target` is the first that the sortie flies, and `name` lists the names of all.
    """

    target: int
    name: str
    launch_time: float
    rendezvous_time: float
    flight_distance: float
    approach_distance: float
    mothership_distance: float
    drone_wait: float
    mothership_wait: float
    _: KW_ONLY
    drone: int = 0
    further_targets: tuple[int, ...] = ()

    @property
    def targets(self) -> tuple[int, ...]:
        """Each target that the sortie flies, once, in the order in which it comes to them."""
        return self.target, *self.further_targets


@dataclass(frozen=True)
class Progress:
    """The best cost and the best proven bound, `time` seconds into a run."""

    time: float
    objective: float | None
    lower_bound: float | None

    @property
    def gap(self) -> float | None:
        """(objective - lower_bound) / objective, where both are known."""
        return relative_gap(self.objective, self.lower_bound)


@dataclass(frozen=True)
class Solution:
    """A plan and its cost.

    `solve` and `check` fill in the distances, the timetable and the paths. Where there is no
    plan, `objective` is None and `message` says why.

    Attributes
    ----------
    sorties
        In the order of their launches.
    status
        "optimal" (proven, within 1e-4), "feasible", "infeasible" (proven) or "unknown".
    lower_bound
        A proven bound on the cost of every plan, or None.
    stopped
        Why the run ended: "finished", "time limit", "gap", "callback" or "interrupted".
    history
        Each improvement of the cost or the bound.
    mothership_path, drone_paths
        The mothership's whole way, and the drone's in each sortie, as coordinates.
    """

    sorties: tuple[Sortie, ...] = field(default=(), repr=False)
    _: KW_ONLY
    status: str = "feasible"
    objective: float | None = None
    lower_bound: float | None = None
    method: str | None = None
    solver: str | None = None
    seed: int | None = None
    runtime: float | None = None
    stopped: str | None = None
    message: str | None = None
    drone_distance: float | None = None
    mothership_distance: float | None = None
    mission_time: float | None = None
    timetable: tuple[Visit, ...] = field(default=(), repr=False)
    mothership_path: tuple[Point, ...] = field(default=(), repr=False)
    drone_paths: tuple[tuple[Point, ...], ...] = field(default=(), repr=False)
    history: tuple[Progress, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        fields.choice(self.status, "status", STATUSES)
        settle(self, sorties=tuple(fields.items(self.sorties, "sorties")))
        for i, sortie in enumerate(self.sorties):
            if not isinstance(sortie, Sortie):
                raise InputError("give an amdrpg.Sortie", f"sorties[{i}]")

    @property
    def gap(self) -> float | None:
        """(objective - lower_bound) / objective, where both are known."""
        return relative_gap(self.objective, self.lower_bound)

    @property
    def order(self) -> tuple[int, ...]:
        """The targets in flying order; a target that is split stands where it first comes."""
        return tuple(dict.fromkeys(task.target for s in self.sorties for task in s.tasks))

    def summary(self) -> str:
        """A few lines for a person to read."""
        order = " ".join(map(str, self.order[:24])) + (" ..." if len(self.order) > 24 else "")
        is_timed = any(sortie.launch_time is not None for sortie in self.sorties)
        rows = [
            ("status", self.status, "{}"),
            ("objective", self.objective, "{:.8g}"),
            ("lower bound", self.lower_bound, "{:.8g}"),
            ("gap", self.gap, "{:.2%}"),
            ("mission time", self.mission_time, "{:.6g}"),
            ("mothership distance", self.mothership_distance, "{:.6g}"),
            ("drone distance", self.drone_distance, "{:.6g}"),
            ("sorties", len(self.sorties) if is_timed else None, "{}"),
            ("order", order or None, "{}"),
            ("method", self.method, "{}"),
            ("solver", self.solver, "{}"),
            ("run time", self.runtime, "{:.2f} s"),
            ("stopped", self.stopped, "{}"),
            ("note", self.message, "{}"),
        ]
        return "\n".join(f"{k:<21}{form.format(v)}" for k, v, form in rows if v is not None)


def relative_gap(objective: float | None, lower_bound: float | None) -> float | None:
    """The share of the objective that the bound leaves unproven."""
    if objective is None or lower_bound is None:
        return None
    return max(0.0, objective - lower_bound) / objective if objective > 0 else 0.0


def _task(value: object, index: int) -> Task:
    if type(value) is Task and type(value.target) is int and value.target >= 0:
        return Task(value.target, _passes(value.passes))
    with located(f"tasks[{index}]"):
        parts = fields.items(value, "")
        if len(parts) != 2:
            raise InputError(f"found {fields.shown(value)}; give (target, passes)")
        return Task(fields.integer(parts[0], "target"), _passes(parts[1]))


def _passes(value: object) -> tuple[Pass, ...]:
    return tuple(_pass(p, i) for i, p in enumerate(fields.items(value, "passes")))


def _pass(value: object, index: int) -> Pass:
    if type(value) is Pass and type(value[0]) is int and type(value[1]) is type(value[2]) is float:
        return value  # the evaluator checks the ranges
    place = f"passes[{index}]"
    parts = fields.items(value, place)
    if len(parts) != 3:
        raise InputError(f"found {fields.shown(value)}; give (edge, from, to)", place)
    return Pass(
        fields.integer(parts[0], f"{place}.edge", high=fields.MAX_MAGNITUDE),
        fields.number(parts[1], f"{place}.from"),
        fields.number(parts[2], f"{place}.to"),
    )
