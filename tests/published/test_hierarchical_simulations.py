"""One sample of each simulation of Härdle, Okhrin and Wang; docs/paper-hac.md has many."""

import pytest

from benchmarks.paper_hac import FIRST, SECOND, trial

pytestmark = pytest.mark.filterwarnings("ignore::riskplat.errors.FitWarning")


def test_simulation_one_recovers_the_four_trees():
    outcome = trial(FIRST, seed=1)
    assert outcome["found"].all()
    assert outcome["wrong"] < 0.02


def test_simulation_two_recovers_the_three_trees():
    outcome = trial(SECOND, seed=1)
    assert outcome["found"].all()
    assert not outcome["missed"]
    assert outcome["wrong"] < 0.2  # the paper's 15% is a mean over samples
