"""A seeded slice of tools/fuzz_readers.py."""

import runpy
from itertools import islice
from pathlib import Path


def test_damaged_files_give_only_input_errors(tmp_path):
    tool = runpy.run_path(str(Path(__file__).parents[2] / "tools/fuzz_readers.py"))
    targets = tool["table_targets"]() | tool["other_targets"](tmp_path)
    outcomes = list(islice(tool["trials"](targets, tmp_path, seed=1), 20 * len(targets)))
    assert {each.verdict for each in outcomes[: len(targets)]} == {"read"}
    assert {each.verdict for each in outcomes[len(targets) :]} == {"read", "refused"}
