"""Write the manual's Python reference from the public names: python tools/write_api.py

The index gives each name's signature and summary. On the groups' pages Sphinx fills in the
docstrings.
"""

import inspect
from pathlib import Path

import riskplat as rp

REFERENCE = Path(__file__).parent.parent / "docs/reference"
INDEX = REFERENCE / "api.md"
FOLDER = REFERENCE / "python"

#: Each group's heading, and the names that each page of the manual explains.
GROUPS = {
    "Studies and results": {
        "studies": "read_study run_study",
        "results": "write_report load_results verify compare",
    },
    "Reserving a block": {
        "inforce": "Portfolio read_inforce",
        "assumptions": "Mortality Makeham read_mortality iam2012 Improvement read_improvement "
        "BaseLapse RateTable read_rate_table Behaviour Expenses",
        "curves": "YieldCurve read_curve YieldHistory read_yields treasury_yields",
        "reserving": "reserves reserve_sensitivities trace",
        "value-tables": "value_ahead table_errors",
    },
    "Reviewing model risk": {
        "model-risk": "compare_models compare_dependence compare_reserves adequacy shock_parameter "
        "Bootstrap History backtest",
        "var-backtest": "var_backtest",
    },
    "Fitting returns": {
        "data": "read_returns dataset",
        "models": "model catalogue fit_models ranking load_fit shock_law",
    },
    "Modelling dependence": {
        "copulas": "copula select_copula select_model select_margins",
        "hierarchical": "hac select_hac",
        "changes": "change_analysis change_points",
        "claims": "zero_mass",
    },
    "Making scenarios": {
        "guarantees": "simulate simulate_yields Paths",
        "joint-scenarios": "JointModel risk_neutral martingale_test",
        "rates": "Economy HullWhite MoneyFund BondFund MappedFund",
        "academy": "AcademyGenerator mean_reversion_point",
        "scenario-governance": "AcademyModel read_scenarios calibration_test calibrate adjust",
    },
    "Projecting and pricing": {
        "guarantees": "project GMMB GMWB BarrierLapse DeltaHedge",
        "hedging": "GreekHedge Future ZeroBond Swap Band Move analyse_hedges "
        "VarianceOptimalHedge hedge_robustness",
        "valuation": "value value_grid fair_fee lognormal_economy",
        "options": "price PutOnMax CallOnMax PutOnMin CallOnMin BasketPut BasketCall",
    },
    "Measuring risk": {
        "risk-measures": "risk_measures cte value_at_risk effectiveness",
        "precision": "precise_cte sobol",
    },
    "Errors and warnings": {"data": "InputError DataWarning", "models": "FitWarning"},
}

#: Classes that are reached only through a public name, and are described after it.
RESULTS = {
    "run_study": "study.results.Results",
    "verify": "study.store.verification.Verification",
    "compare_models": "analytics.model_risk.ModelRisk",
    "compare_dependence": "analytics.dependence.DependenceRisk",
    "var_backtest": "analytics.var.result.VarBacktest",
    "analyse_hedges": "analytics.hedge_analysis.HedgeAnalysis",
    "model": "models.Model models.FixedModel models.Fit",
    "shock_law": "models.shocks.ShockLaw",
    "copula": "copulas.Copula copulas.FixedCopula copulas.CopulaFit",
    "select_model": "models.Selection",
    "hac": "copulas.hierarchical.Hac copulas.hierarchical.FixedHac copulas.hierarchical.HacFit",
    "change_analysis": "copulas.changes.result.ChangeAnalysis",
    "zero_mass": "copulas.claims.ZeroMass copulas.claims.FixedZeroMass copulas.claims.ZeroMassFit",
    "calibrate": "analytics.calibration.Calibration",
    "value": "valuation.market_value.result.MarketValue",
    "fair_fee": "valuation.market_value.fees.FairFee",
    "price": "valuation.pricing.Price",
}

_EXECUTION = "workers=None, client=None, progress=False"
_MARK = "<!-- tools/write_api.py writes this page. -->\n\n"
_HEAD = f"""\
# Python reference

After `import riskplat as rp`, these are all the public names. In the built manual each links to its
arguments, methods and examples. `help(rp.project)` shows the same in Python.

`…` stands for `{_EXECUTION}`: the number of threads (by default
one a core), a `dask.distributed.Client` to run on instead, and a progress bar. None of them changes
a result.
"""
_MEMBERS = "   :members:\n   :inherited-members: BaseException, dict, tuple\n"


def _arguments(thing: object) -> str:
    """The signature without its annotations; nothing for an exception."""
    if isinstance(thing, type) and issubclass(thing, Exception):
        return ""
    parameters = inspect.signature(thing).parameters.values()
    plain = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    return str(plain).replace(_EXECUTION, "…").replace("'", '"')


def _summary(name: str, page: str) -> str:
    thing = getattr(rp, name)
    summary = inspect.getdoc(thing).splitlines()[0].replace("``", "`")
    signature = f" `{arguments}`" if (arguments := _arguments(thing)) else ""
    return f"- [**{name}**](python/{page}.md#{name.lower()}){signature}<br>\n  {summary}\n"


def _link(page: str) -> str:
    """From a group's page to one of the reference or of the methods, by its title."""
    path = f"../{page}.md" if (REFERENCE / f"{page}.md").exists() else f"../../methods/{page}.md"
    title = (FOLDER / path).resolve().read_text(encoding="utf-8").partition("\n")[0]
    return f"[{title.removeprefix('# ')}]({path})"


def _entry(name: str, page: str) -> str:
    if isinstance(getattr(rp, name), type):
        directives = [f".. autoclass:: riskplat.{name}\n{_MEMBERS}"]
    else:
        directives = [f".. autofunction:: riskplat.{name}\n"]
    for result in RESULTS.get(name, "").split():
        directives.append(f".. autoclass:: riskplat.{result}()\n{_MEMBERS}")
    body = "\n".join(directives)
    return f"\n## {name}\n\nSee {_link(page)}.\n\n```{{eval-rst}}\n{body}```\n"


def pages() -> dict[Path, str]:
    """The text of the index and of each group's page."""
    index, contents, texts = _MARK + _HEAD, "", {}
    for heading, explained in GROUPS.items():
        stem = heading.lower().replace(" ", "-")
        names = [(name, page) for page, names in explained.items() for name in names.split()]
        index += f"\n## {heading}\n\n" + "".join(_summary(name, stem) for name, _ in names)
        contents += f"python/{stem}\n"
        entries = "".join(_entry(name, page) for name, page in names)
        texts[FOLDER / f"{stem}.md"] = f"{_MARK}# {heading}\n{entries}"
    return {INDEX: f"{index}\n```{{toctree}}\n:hidden:\n\n{contents}```\n", **texts}


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, encoding="utf-8")
