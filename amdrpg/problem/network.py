"""The roads and their rules, as given. `roads.py` finds the ways along them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from amdrpg.problem import fields
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import Floats, settle
from amdrpg.problem.graph import Graph


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Network(Graph):
    """The roads a mothership is confined to. Edges join only at shared nodes.

    Each keyword takes one value for each edge, or one for all, and is None at its default.

    Parameters
    ----------
    oneway
        Whether it may be driven only from its first node to its second.
    speeds
        The speed on it, in place of the mothership's own.
    stopping
        Whether a launch or a rendezvous may lie on it.
    """

    oneway: np.ndarray | None
    speeds: Floats | None
    stopping: np.ndarray | None

    def __init__(
        self,
        nodes: ArrayLike,
        edges: ArrayLike = (),
        *,
        oneway: ArrayLike | None = None,
        speeds: ArrayLike | None = None,
        stopping: ArrayLike | None = None,
    ) -> None:
        super().__init__(nodes, edges)
        if not len(self.edges):
            raise InputError("is empty; add roads, or leave the network out", "edges")
        for key, value, read, default in (
            ("oneway", oneway, fields.flag, False),
            ("speeds", speeds, fields.positive, None),
            ("stopping", stopping, fields.flag, True),
        ):
            if value is not None:
                value = fields.for_each_edge(value, key, len(self.edges), read, "values")
            settle(self, **{key: None if np.all(value == default) else value})
