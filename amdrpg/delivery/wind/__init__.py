"""A drone fleet in wind: split deliveries, on batteries, without collisions.

After Radzki, Bocewicz and Budzisz. `solve` needs the `wind` extra, OR-Tools.
"""

from amdrpg.delivery.wind.api import battery_use, check, read, read_solution, solve, write
from amdrpg.delivery.wind.charts import plot
from amdrpg.delivery.wind.evaluate import BatteryUse
from amdrpg.delivery.wind.problem import Instance, Plan, Tour, generate

__all__ = [
    "BatteryUse",
    "Instance",
    "Plan",
    "Tour",
    "battery_use",
    "check",
    "generate",
    "plot",
    "read",
    "read_solution",
    "solve",
    "write",
]
