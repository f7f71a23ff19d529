"""The flying-sidekick TSP: a truck and its drones serve customers in the least time.

After Murray and Chu (2015) and Aricò (2021).
"""

from amdrpg.delivery.sidekick.api import check, read, read_solution, solve, write
from amdrpg.delivery.sidekick.charts import plot, plot_gantt
from amdrpg.delivery.sidekick.problem import Instance, Plan, Sortie, generate

__all__ = [
    "Instance",
    "Plan",
    "Sortie",
    "check",
    "generate",
    "plot",
    "plot_gantt",
    "read",
    "read_solution",
    "solve",
    "write",
]
