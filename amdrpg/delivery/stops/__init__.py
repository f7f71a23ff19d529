"""A vehicle carries a fleet of recharging drones from stop to stop, slot by slot.

After Amorosi, Caprari, Crainic, Dell'Olmo and Ricciardi (2020), and Zanoni (2023).
"""

from amdrpg.delivery.stops.api import check, read, read_solution, solve, write
from amdrpg.delivery.stops.charts import plot, plot_battery, plot_front
from amdrpg.delivery.stops.problem import Instance, Mission, Plan, Recharge, generate
from amdrpg.delivery.stops.sweep import pareto, write_front

__all__ = [
    "Instance",
    "Mission",
    "Plan",
    "Recharge",
    "check",
    "generate",
    "pareto",
    "plot",
    "plot_battery",
    "plot_front",
    "read",
    "read_solution",
    "solve",
    "write",
    "write_front",
]
