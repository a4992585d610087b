"""Print the conda environment that matches uv.lock: `make envs` saves it as environment.yaml."""

import tomllib
from pathlib import Path

HEADER = """\
# Generated from uv.lock by `make envs`. Jobs also need undercount itself: see docs/cluster.md.
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.12
  - pip
  - pip:
"""


def environment() -> str:
    """The direct dependencies, at the versions that are locked for Python 3.12."""
    packages = tomllib.loads((Path(__file__).parents[1] / "uv.lock").read_text(encoding="utf-8"))["package"]
    versions = {package["name"]: package["version"] for package in packages}
    (project,) = (package for package in packages if package["name"] == "undercount")
    needed = [need for need in project["dependencies"] if "< '3.12'" not in need.get("marker", "")]
    return HEADER + "".join(
        f"      - {need['name']}=={need.get('version', versions[need['name']])}\n" for need in needed
    )


if __name__ == "__main__":
    print(environment(), end="")
