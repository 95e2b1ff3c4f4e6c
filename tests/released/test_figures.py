"""The figures of release 0.1.0 are still computed. A later one may add to them, and no more."""

import re
from pathlib import Path

import numpy as np
import pytest

from tests.released.cases import CASES, figures, stored

FOLDER = Path(__file__).parents[1] / "fixtures" / "0.1.0"
RELEASED = stored(FOLDER / "figures.npz")
# Hedges of ratchets and barriers, since value tables replaced their approximate formulas.
CORRECTED = stored(FOLDER / "corrected.npz")
TOLERANCE = 1e-9


def faults(released, now):
    for name, (expected, axes) in released.items():
        if name not in now:
            yield f"{name} is lost"
            continue
        values, own_axes = now[name]
        if list(own_axes) != list(axes):
            yield f"{name} is by {list(own_axes)}, not by {list(axes)}"
            continue
        lost = [label for dim in axes for label in axes[dim] if label not in own_axes[dim]]
        if lost:
            yield f"{name} has lost {lost}"
            continue
        for axis, dim in enumerate(axes):
            values = values.take([own_axes[dim].index(label) for label in axes[dim]], axis)
        if expected.dtype.kind == "U":
            if not np.array_equal(values, expected):
                yield f"{name} has other text"
            continue
        scale = np.abs(expected[np.isfinite(expected)]).max(initial=0)
        if not np.allclose(values, expected, rtol=0, atol=TOLERANCE * scale, equal_nan=True):
            yield f"{name} is off by {np.abs(values - expected).max():.3g} in {scale:.3g}"


@pytest.mark.filterwarnings("ignore::riskplat.errors.DataWarning")
@pytest.mark.parametrize("name", sorted({*CASES, *RELEASED}))
def test_released_figures(name):
    expected = RELEASED[name] | CORRECTED.get(name, {})
    assert list(faults(expected, figures(CASES[name]()))) == []


@pytest.mark.parametrize("name", sorted(CORRECTED))
def test_a_correction_changes_only_what_is_hedged(name):
    assert re.search("barrier|ratchet|block|precise|sensitivities", name)
    for variable, (values, axes) in CORRECTED[name].items():
        released, released_axes = RELEASED[name][variable]
        unhedged = [[bool(re.search("unhedged", x)) for x in axis] for axis in axes.values()]
        if not any(map(any, unhedged)):
            assert re.search(
                r"hedge|holding|pvhe|costs|\(|effectiveness|importance|sobol|plain", variable
            )
        assert axes == released_axes
        for axis, chosen in enumerate(unhedged):
            ours, theirs = (each.compress(chosen, axis) for each in (values, released))
            np.testing.assert_allclose(ours, theirs, TOLERANCE, TOLERANCE)


def test_additions_pass_and_changes_fail():
    def found(values, rows, name="x"):
        released = {"x": (np.array([1.0, 100.0]), {"row": ["a", "b"]})}
        return list(faults(released, {name: (np.array(values), {"row": list(rows)})}))

    assert found([100, 5, 1 + 1e-8], "bca") == []
    assert found([1 + 2e-7, 100], "ab") == ["x is off by 2e-07 in 100"]
    assert found([np.nan, 100], "ab") == ["x is off by nan in 100"]
    assert found([1], "a") == ["x has lost ['b']"]
    assert found([1, 100], "ab", name="y") == ["x is lost"]
