"""Print the lowest version that pyproject.toml allows for each dependency, as pip constraints."""

import sys
import tomllib
from itertools import chain
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
if unbounded := [need for need in project["dependencies"] if ">=" not in need]:
    sys.exit(f"these dependencies declare no lowest version: {unbounded}")
for need in chain(project["dependencies"], *project["optional-dependencies"].values()):
    if ">=" in need:
        print(need.replace(">=", "=="))
