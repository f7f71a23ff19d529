"""Three truck-and-drone delivery models: `sidekick`, `stops` and `wind`.

Each is a module with the same calls: `read`, `generate`, `solve`, `check`, `plot`, `write` and
`read_solution`. The rest of amdrpg does not depend on them.
"""

from amdrpg.delivery.result import Result

__all__ = ["Result"]
