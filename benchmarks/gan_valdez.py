"""Value a file of Gan and Valdez's (2017) policies, and write each one's value and five deltas.

A delta is ∂V/∂ln S, which is their (up − down)/0.02 for a move of 1% in an index.
"""

import argparse
import sys
from pathlib import Path

import pandas as pd

import riskplat as rp
from riskplat.validation.topics.gan_valdez import INDICES, economy, mortality

# Errors that policies share do not average out, so even a large file needs many paths.
_FEWEST_PATHS, _MOST_PATHS, _POLICY_PATHS = 10_000, 40_000, 20_000_000


def read(policies: Path) -> rp.Portfolio:
    return rp.read_inforce(policies, layout="gan-valdez", mortality=mortality())


def values_and_deltas(policies: Path, paths: int | None = None, seed: int = 1) -> pd.DataFrame:
    block = read(policies)
    if paths is None:
        paths = min(max(_POLICY_PATHS // len(block), _FEWEST_PATHS), _MOST_PATHS)
    valued = rp.value(block, economy(), paths=paths, seed=seed, greeks="delta")
    deltas = {f"delta {index}": f"Delta{number}" for number, index in enumerate(INDICES, 1)}
    names = {"policy_id": "recordID", "value": "value", **deltas}
    return valued.by_policy[list(names)].rename(columns=names)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.gan_valdez", description=__doc__)
    parser.add_argument("policies", type=Path, help="a CSV file in their layout")
    parser.add_argument("out", type=Path, help="the CSV file to write")
    parser.add_argument("--paths", type=int, help="by default 10,000 to 40,000, by the file's size")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if options.out.resolve() == options.policies.resolve():
        parser.error("out is the file of policies; name another.")
    try:
        table = values_and_deltas(options.policies, options.paths, options.seed)
        table.to_csv(options.out, index=False)
    except (rp.InputError, OSError) as error:
        sys.exit(str(error))
    print(f"Wrote {len(table):,} policies, worth {table['value'].sum():,.0f}, to {options.out}.")


if __name__ == "__main__":
    main()
