"""The example studies: inside the package in a wheel, beside it in a checkout."""

from __future__ import annotations

import os
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
_ROOT = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent
_FOLDERS = ("reports", "hedging", "scenarios")


def demo_study() -> Path:
    """The study that ``riskplat demo`` runs."""
    return _ROOT / "reports" / "demo.toml"


def copy_examples(folder: Path) -> None:
    """Copy each example and data file that the folder does not have yet, and say what was done."""
    from riskplat.disk import add_files

    patterns = [f"{name}/*.{kind}" for name in _FOLDERS for kind in ("toml", "csv")]
    examples = (file for pattern in patterns for file in sorted(_ROOT.glob(pattern)))
    names = [example.relative_to(_ROOT).as_posix() for example in examples]
    missing = [name for name in names if not os.path.lexists(folder / name)]
    add_files(folder, {name: (_ROOT / name).read_bytes() for name in missing})
    for name in names:
        copy = folder / name
        print(f"Wrote {copy}" if name in missing else f"Kept  {copy} (already there)")
    print(f'Next: riskplat run "{folder / demo_study().relative_to(_ROOT)}" --out results')
