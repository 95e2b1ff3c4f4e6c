"""Print pip's constraints for the lowest version of each dependency in pyproject.toml."""

import re
import tomllib
from pathlib import Path

PROJECT = Path(__file__).parents[1] / "pyproject.toml"


def pin(requirement: str) -> str:
    bounded = re.fullmatch(r"([\w.-]+)(\[.*\])?>=([\d.]+)(,<[\d.]+)?", requirement)
    if not bounded:
        raise SystemExit(f"{PROJECT.name}: write {requirement!r} as NAME>=LOWEST[,<LIMIT].")
    return f"{bounded[1]}=={bounded[3]}"


if __name__ == "__main__":
    project = tomllib.loads(PROJECT.read_text(encoding="utf-8"))["project"]
    print(*map(pin, project["dependencies"]), sep="\n")
