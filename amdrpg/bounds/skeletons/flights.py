"""The flights that the search's plans have shown over each target. They only steer the proof."""

from collections.abc import Sequence

import numpy as np

from amdrpg.bounds.grids import dots
from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Pass, Sortie, Task
from matheuristic.core.tables import Array, as_complex

OUTLINE = np.dtype([("entry", "c16"), ("exit", "c16"), ("inner", "f8")])


class KnownFlights:
    """Each is kept in both directions."""

    def __init__(self, job: Instance) -> None:
        self._job = job
        self._noted: Sequence[Sortie] | None = None
        self._flights: list[dict[tuple[Pass, ...], tuple[complex, complex, float]]] = [
            {} if len(t.edges) else {(): (complex(*t.nodes[0]), complex(*t.nodes[0]), 0.0)}
            for t in job.targets
        ]

    def note(self, plan: Sequence[Sortie] | None) -> None:
        """Take the flights of a valid plan, in which every target is flown whole."""
        if plan is None or plan is self._noted:
            return
        self._noted = plan
        for target, passes in (task for sortie in plan for task in sortie.tasks if task.passes):
            edges, *fractions = np.array(passes).T
            start, end = as_complex(self._job.targets[target].segments[edges.astype(int)]).T
            path = (start + np.array(fractions) * (end - start)).T.ravel()
            inner = np.abs(np.diff(path)).sum()
            backward = tuple(Pass(edge, b, a) for edge, a, b in reversed(passes))
            self._flights[target][passes] = path[0], path[-1], inner
            self._flights[target][backward] = path[-1], path[0], inner

    def outlines(self, target: int) -> Array:
        """A row for each flight over a target."""
        return np.array(list(self._flights[target].values()), OUTLINE)

    def cheapest(self, target: int, a: complex, b: complex) -> tuple[Task, Array]:
        """The flight that comes nearest to the support at two vectors, and its outline."""
        outlines = self.outlines(target)
        values = outlines["inner"] + dots(a, outlines["entry"]) + dots(b, outlines["exit"])
        return Task(target, list(self._flights[target])[values.argmin()]), outlines[values.argmin()]
