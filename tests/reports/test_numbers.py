import math

import pytest

from riskplat.reports.elements.numbers import estimate, fixed, ordinal, percent, with_error


@pytest.mark.parametrize(
    ("value", "error", "finest", "shown"),
    [
        (27.4149, 0.2349, 2, ("27.41", "0.23")),
        (27.4149, 1.34, 2, ("27.4", "1.3")),
        (27.4149, 0.996, 2, ("27.4", "1.0")),
        (0.7149, 0.0021, 2, ("0.71", "<0.01")),
        (-0.001, 0.02, 2, ("0.00", "0.02")),
        (-274_149.0, 2349.0, -2, ("−274,100", "2,300")),
        (7149.0, 21.0, -2, ("7,100", "<100")),
        (0.0, 0.0, 2, ("0.00", "0.00")),
        (3.21e40, 3.2e40, 2, ("3.20e+40", "3.20e+40")),
        (math.nan, math.nan, 2, ("n/a", "")),
    ],
)
def test_a_figure_is_rounded_to_suit_its_error(value, error, finest, shown):
    cell = estimate(value, error, finest)
    assert (cell.text, cell.error) == shown


def test_a_small_error_is_rounded_up_in_a_sentence():
    assert with_error(estimate(0.7149, 0.0021, 2)) == "0.71 ± 0.01"


def test_words_for_numbers():
    assert [percent(0.07), percent(0.0111884), percent(-0.005, 1)] == ["7%", "1.1188%", "−0.5%"]
    assert [ordinal(n) for n in (1, 2.5, 11, 92, 100 * 0.55)] == [
        "1st", "2.5th", "11th", "92nd", "55th",
    ]  # fmt: skip
    assert fixed(math.inf, 1) == "infinite"
