import pytest

SMALL = """
[scenarios]
paths = 600
seed = 3

[scenarios.given.flat]
model = "NORM"
periods_per_year = 12
params = { mu = 0.006, sigma = 0.05 }

[contract]
term = 2
fee = 0.02

[valuation]
rate = 0.03
volatility = 0.17

[hedges.often]
every = 1
"""


@pytest.fixture
def study_file(tmp_path):
    """Writes a small study, with each (old, new) replacement made in its text."""

    def write(*changes, text=SMALL):
        for old, new in changes:
            assert text.count(old) == 1, old
            text = text.replace(old, new)
        file = tmp_path / "study.toml"
        file.write_text(text, encoding="utf-8")
        return file

    return write
