"""Run the speed benchmarks and write them into docs/performance.md; or print only those named."""

import os
import platform
import re
import sys
from importlib import import_module, metadata
from pathlib import Path

from benchmarks.timing import GROUPS, draw_time

_PAGE = Path(__file__).parent.parent / "docs/performance.md"
_MEASURED = re.compile(r"(?<=<!-- measured -->\n).*(?=<!-- end -->)", re.DOTALL)
_PEERS = "numpy", "numba", "arch", "statsmodels", "pyvinecopulib", "QuantLib", "lifelib"


def _machine(draws: list[float]) -> str:
    facts = Path("/proc/cpuinfo").read_text() if sys.platform == "linux" else ""
    named = re.search(r"model name\s*: (.*)", facts)
    processor = named[1] if named else platform.processor()
    vectors = " with AVX-512" if "avx512f" in facts else " with AVX2" * ("avx2" in facts)
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in _PEERS)
    return (
        f"Measured on {os.cpu_count()} cores of {processor}{vectors}, with Python "
        f"{platform.python_version()},\n{versions}.\nA draw took from {min(draws) * 1e9:.0f} to "
        f"{max(draws) * 1e9:.0f} ns during the run."
    )


def main(names: list[str]) -> None:
    if unknown := set(names) - set(GROUPS):
        sys.exit(f"There is no benchmark {unknown.pop()!r}; choose from {', '.join(GROUPS)}.")
    lines, draws = ["| What | Measured | Target | Met |\n|---|---|---|---|"], []
    print(lines[0])
    for group in names or GROUPS:
        draws.append(draw_time())
        for what, measured, target, met in import_module(f"benchmarks.{group}").run():
            lines.append(f"| {what} | {measured} | {target} | {'yes' if met else '**no**'} |")
            print(lines[-1], flush=True)
    if not names:
        measured = "\n".join([_machine(draws), "", *lines, ""])
        page = _PAGE.read_text(encoding="utf-8")
        _PAGE.write_text(_MEASURED.sub(lambda _: measured, page), encoding="utf-8")


main(sys.argv[1:])
