"""The example studies: inside the package in a wheel, beside it in a checkout."""

from __future__ import annotations

from pathlib import Path

from riskplat.errors import InputError

_PACKAGE = Path(__file__).parent.parent
_ROOT = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent
_FOLDERS = ("reports", "hedging", "scenarios")


def demo_study() -> Path:
    """The study that ``riskplat demo`` runs."""
    return _ROOT / "reports" / "demo.toml"


def copy_examples(folder: Path) -> None:
    """Copy each example and data file that the folder does not have yet, and say what was done."""
    patterns = [f"{name}/*.{kind}" for name in _FOLDERS for kind in ("toml", "csv")]
    for example in (file for pattern in patterns for file in sorted(_ROOT.glob(pattern))):
        copy = folder / example.relative_to(_ROOT)
        try:
            if copy.exists():
                print(f"Kept  {copy} (already there)")
                continue
            copy.parent.mkdir(parents=True, exist_ok=True)
            with copy.open("xb") as stream:
                stream.write(example.read_bytes())
        except OSError as error:
            raise InputError(
                f"Cannot write {copy} ({error.strerror}). Choose another folder."
            ) from None
        print(f"Wrote {copy}")
    print(f'Next: riskplat run "{folder / demo_study().relative_to(_ROOT)}" --out results')
