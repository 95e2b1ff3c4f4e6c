"""A caution stays with what it applies to."""

from types import SimpleNamespace

import pandas as pd

from riskplat.study import every_caution
from riskplat.study.model_tables import by_model


def listed(**tables):
    return every_caution(SimpleNamespace(tables={k: pd.DataFrame(v) for k, v in tables.items()}))


def test_a_rows_own_caution_is_kept_beside_its_models():
    table = pd.DataFrame({"cautions": ["", "Fit.", "Fit. Row.", "Row."]})
    both = by_model({"a": table, "b": table}, {"a": "Fit.", "b": ""})
    assert list(both["cautions"][:4]) == ["Fit.", "Fit.", "Fit. Row.", "Fit. Row."]
    assert list(both["cautions"][4:]) == list(table["cautions"])


def test_a_models_caution_is_not_laid_on_each_of_its_assets():
    ratios = {"model": "Joint", "asset": ["us", "bonds"], "cautions": "bonds: Beware."}
    assert listed(wealth_ratios=ratios) == [("Joint", "bonds: Beware.")]


def test_a_candidates_caution_does_not_pass_for_the_chosen_fits():
    tried = {"asset": "us", "family": "NORM", "regimes": [1, 2], "chosen": [True, False]}
    found = listed(margin_selection=tried | {"cautions": ["", "Beware."]})
    assert found == [("NORM, 2 regimes (not chosen for us)", "Beware.")]


def test_a_caution_on_another_terms_fit_names_the_term():
    fits = {"model": ["a", "b"], "cautions": ["Beware.", ""]}
    by_term = {"term": [5.0, 5.0, 3.0, 3.0], "model": list("abab")}
    found = listed(fits=fits, fits_by_term=by_term | {"cautions": ["Beware.", "", "", "Mind."]})
    assert found == [("a", "Beware."), ("b over 3 years", "Mind.")]
