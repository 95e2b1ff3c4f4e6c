"""Run the speed benchmarks, all or those named, and print a Markdown table."""

import sys
from importlib import import_module

GROUPS = [
    "projection",
    "fitting",
    "ms_garch",
    "mcem",
    "copulas",
    "joint",
    "hac",
    "changes",
    "var_backtest",
    "portfolio",
    "precision",
    "demo",
]

if unknown := set(sys.argv[1:]) - set(GROUPS):
    sys.exit(f"There is no benchmark {unknown.pop()!r}; choose from {', '.join(GROUPS)}.")
print("| What | Measured | Target | Met |\n|---|---|---|---|")
for group in sys.argv[1:] or GROUPS:
    for what, measured, target, met in import_module(f"benchmarks.{group}").run():
        print(f"| {what} | {measured} | {target} | {'yes' if met else '**no**'} |", flush=True)
