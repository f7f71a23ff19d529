"""Prints the lowest version that pyproject.toml allows of each dependency, as pip constraints."""

import re
import sys
import tomllib
from pathlib import Path

TOOLS = {"dev"}  # linters do not run in the environment of lowest versions


def lowest(project: dict) -> list[str]:
    """One pin for each requirement, which must have a lower limit."""
    extras = project.get("optional-dependencies", {})
    groups = [project["dependencies"], *(extras[name] for name in extras.keys() - TOOLS)]
    pins = set()
    for requirement in (line for group in groups for line in group):
        versions, semicolon, marker = requirement.partition(";")
        name = re.split(r"[^\w.-]", versions)[0]
        if limit := re.search(r"[>=~]=\s*([\w.]+)", versions):
            pins.add(f"{name}=={limit[1]}{semicolon}{marker}")
        elif name != project["name"]:
            sys.exit(f"pyproject.toml: give {requirement!r} a lower limit, as {name}>=1.0")
    return sorted(pins)


if __name__ == "__main__":
    text = (Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    print(*lowest(tomllib.loads(text)["project"]), sep="\n")
