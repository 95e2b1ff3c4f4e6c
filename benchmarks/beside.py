"""This checkout's benchmarks beside another's: ``python -m benchmarks.beside FOLDER [GROUP ...]``.

Each checkout runs its own benchmarks in a process of its own. The two take turns at every timed
call, so both meet the same machine. A ratio is this checkout's time over the other's.
"""

import os
import statistics
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path

_MOST = 1.1
_HERE = Path(__file__).parents[1]


def _serve(group: str) -> None:
    """Run a group, and wait for leave before and after each timed call."""
    from benchmarks import timing

    clock, check_output = timing.seconds, subprocess.check_output

    def tell(*words: object) -> None:
        print("beside", *words, sep="\t", flush=True)
        input()

    def seconds(work: Callable[[], object]) -> float:
        if work is timing._draw:
            return clock(work)
        code = getattr(getattr(work, "func", work), "__code__", None)
        tell("ready", f"{code.co_name}, line {code.co_firstlineno}" if code else "")
        tell("took", took := clock(work))
        return took

    def apart(command: list[str]) -> bytes:
        output = []

        def process() -> None:
            output.append(check_output(command))

        seconds(process)
        return output[0]

    timing.seconds, subprocess.check_output = seconds, apart
    for result in import_module(f"benchmarks.{group}").run():
        tell("result", result.what)


class _Checkout:
    def __init__(self, folder: Path, group: str) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__, "--serve", group],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(folder)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def hear(self) -> list[str]:
        for line in self._process.stdout:
            if line.startswith("beside\t"):
                return line.rstrip("\n").split("\t")[1:]
        return ["failed" if self._process.wait() else "done", ""]

    def go_on(self) -> None:
        print(file=self._process.stdin, flush=True)

    def time(self) -> float:
        self.go_on()
        return float(self.hear()[1])


def _compare(other: Path, group: str) -> Iterator[tuple[str, float, float, float]]:
    """For each timed call of each benchmark: our median time, theirs, and the median ratio."""
    ours, theirs = _Checkout(_HERE, group), _Checkout(other, group)
    times = defaultdict(list)
    while True:
        (kind, what), (their_kind, _) = ours.hear(), theirs.hear()
        if kind == their_kind == "done":
            return
        if kind != their_kind or kind == "failed":
            sys.exit(f"The group {group} fails, or differs between the two checkouts.")
        if kind == "ready":
            times[what].append((ours.time(), theirs.time()))
        else:
            for call, pairs in times.items():
                warm = pairs[1:] if len(pairs) > 2 else pairs  # the first may compile
                medians = (statistics.median(side) for side in zip(*warm, strict=True))
                yield f"{what} ({call})", *medians, statistics.median(a / b for a, b in warm)
            times.clear()
        ours.go_on()
        theirs.go_on()


def main(other: str, *groups: str) -> None:
    from benchmarks.timing import GROUPS

    show = partial(print, sep=" | ", flush=True)
    shared = [group for group in GROUPS if Path(other, f"benchmarks/{group}.py").exists()]
    for group in groups or shared:
        for what, ours, theirs, ratio in _compare(Path(other).resolve(), group):
            verdict = "yes" if ratio <= _MOST else "**no**"
            show(what, f"{ours:.3g} s", f"{theirs:.3g} s", f"{ratio:.2f}", verdict)


if __name__ == "__main__":
    if sys.argv[1] == "--serve":
        _serve(sys.argv[2])
    else:
        main(*sys.argv[1:])
