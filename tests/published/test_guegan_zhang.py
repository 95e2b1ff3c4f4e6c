"""The S&P 500 and the Nasdaq from 1993 to 2002 (Guégan and Zhang, 2006)."""

import pandas as pd
import pytest

import riskplat as rp

#: pyvinecopulib's fits to the ranks of another program's GARCH residuals.
PEER = {"gaussian": 0.8065, "student": 0.8077, "clayton": 2.034, "frank": 7.798, "gumbel": 2.311}


@pytest.mark.filterwarnings("ignore::riskplat.FitWarning")
def test_the_static_fits_match_a_peer_and_dependence_changes_in_1997(reference):
    returns = rp.read_returns(reference("data/sp500_nasdaq_1993_2002.csv"), ["sp500", "nasdaq"])
    garch = rp.model("GARCH (NORM)")
    residuals = pd.DataFrame({name: garch.fit(returns[name]).residuals for name in returns})
    analysis = rp.change_analysis(residuals, min_length=800, replicates=39)
    static = analysis.static.set_index("family")
    assert static["theta"].to_dict() == pytest.approx(PEER, rel=0.005)
    assert static.loc["student", "df"] == pytest.approx(8.1, abs=0.3)
    assert analysis.periods["start"][1].year == 1997  # as the paper's first change
