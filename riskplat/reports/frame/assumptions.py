"""What the study assumed, and how its data were read."""

from __future__ import annotations

from collections.abc import Iterator

from riskplat import __version__
from riskplat.display import by_file
from riskplat.reports.elements.kinds import Block, Facts, Points, Row, Table, Text
from riskplat.reports.elements.numbers import exact, fixed, percent, percents
from riskplat.reports.view import View
from riskplat.study import Study, made_by
from riskplat.words import counted, listed


def assumptions(view: View) -> Iterator[Block]:
    """The contract, the basis, the scenarios and the hedges."""
    study = view.study
    if study.contract:
        yield _contract(study)
    if study.portfolio and study.reserve:
        facts = {"File": study.portfolio.file, "Scenarios": f"{study.reserve.paths:,} a model"}
        facts["Working reserve"] = study.reserve.definition
        facts["Valuation date"] = study.portfolio.valuation_date or "not given"
        facts["Discounted on"] = curve.file if (curve := study.portfolio.curve) else "a flat rate"
        yield Facts("Block in force", facts)
    if study.option:
        yield _option(study)
    if basis := _basis(view):
        title = "Scenarios" if study.scenarios or study.joint else "Basis"
        yield Facts("Basis and scenarios" if study.valuation else title, basis)
    if view.hedges:
        yield _hedges(view)
    if view.results.notes:
        yield Points(by_file(view.results.notes), "How the inputs were read")


def record(view: View) -> Iterator[Block]:
    """What is needed to make the figures again."""
    seed = f", with seed {view.study.scenarios.seed}" if view.study.scenarios else ""
    version = made_by(view.results)["versions"].get("riskplat")
    sources = (
        " The analysis of losses follows Augustyniak (2013), chapters 4 and 5; the CTE's standard "
        "error follows Manistre and Hancock (2005)."
    )
    yield Text(
        f"Made by riskplat {version}{seed}. The study's output folder holds the tables unrounded "
        "(results.xlsx and tables/*.csv), the arrays behind them (results.nc), and the resolved "
        "study with the versions of the software (manifest.json)."
        + f" This page was made later, by riskplat {__version__}." * (version != __version__)
        + (sources if view.rows("risk_measures") else "")
    )
    if view.results.inputs:
        rows = [Row(name, [digest]) for name, digest in view.results.inputs.items()]
        yield Table("Input files", ["File", "SHA-256"], rows, prose=True)


def _lapse(barrier: float, charge: float) -> str:
    return f"at an account value of {exact(barrier)}, {percent(charge)} charge"


def _contract(study: Study) -> Facts:
    terms = study.contract
    assert terms
    times = terms.deductions_per_year
    return Facts(
        "Contract: a guaranteed minimum maturity benefit",
        {
            "Premium": exact(terms.premium),
            "Guarantee": exact(terms.guarantee),
            "Term": counted(terms.term, "year"),
            "Insurer's fee": f"{percent(float(terms.fee))} a year",
            "Fund charge": f"{percent(terms.fund_charge)} a year" if terms.fund_charge else "none",
            "Charges deducted": f"{counted(times, 'time')} a year" if times else "continuously",
            "Lapse": _lapse(terms.lapse.barrier, terms.lapse.charge) if terms.lapse else "none",
        }
        | ({"Funds": _shares(terms.funds)} if terms.funds else {}),
    )


def _option(study: Study) -> Facts:
    option = study.option
    assert option
    facts = {
        "Strike": f"{exact(option.strike)}; each asset starts from 1",
        "Term": counted(option.term, "year"),
    }
    if option.payoff.startswith("basket"):
        facts["Basket"] = _shares(option.weights) if option.weights else "equal shares"
    return Facts(f"Option: a {option.payoff}", facts)


def _shares(shares: dict[str, float]) -> str:
    return ", ".join(f"{percent(share)} {asset}" for asset, share in shares.items())


def _basis(view: View) -> dict[str, str]:
    study, facts = view.study, {}
    if study.valuation:
        facts["Interest rate"] = f"{percent(study.valuation.rate)}, compounded continuously"
        if study.valuation.volatility:
            facts["Valuation volatility"] = f"{percents(study.valuation.volatility)} a year"
    if study.scenarios:
        fitted, given = len(view.by_fit), len(view.models) - len(view.by_fit)
        counts = [f"{n} {origin}" for n, origin in ((fitted, "fitted"), (given, "given")) if n]
        facts["Models"] = ", ".join(counts)
        if study.joint:
            facts["Models"] = f"one joint model of {listed(view.arrays.indexes['asset'])}"
            facts["Start"] = study.scenarios.start
        if view.risk_neutral:
            facts["Risk-neutral"] = "wealth ratios and exports" + (
                ", but not the losses" if view.rows("risk_measures") else ""
            )
        if view.parameter_risk:
            facts["Parameter risk"] = "in every fitted model"
        if study.contract or study.option or study.scenarios.years or study.calibration:
            facts["Paths"] = f"{view.paths:,} a model, {view.frequency} steps"
        elif study.portfolio:
            facts["Steps"] = view.frequency
        if facts.keys() & {"Paths", "Steps"}:
            facts["Seed"] = str(study.scenarios.seed)
    if study.calibration:
        facts["Calibration criteria"] = study.calibration.criteria
        adjusted = [row["model"] for row in view.rows("calibration_summary", adjusted=True)]
        facts["Adjusted to meet them"] = view.names(adjusted) if adjusted else "none"
    if study.data:
        names = listed(f"“{name}”" for name in study.data.datasets or [study.data.dataset])
        facts["Data"] = study.data.file or f"bundled series {names}"
    return facts


def _hedges(view: View) -> Table:
    contract, rows = view.study.contract, []
    for name, hedge in view.study.hedges.items():
        rule = contract.lapse if contract and hedge.lapse == "contract" else hedge.lapse
        lapse = (
            "none" if rule is None or isinstance(rule, str) else _lapse(rule.barrier, rule.charge)
        )
        if view.study.portfolio and hedge.lapse == "contract":
            lapse = f"{lapse}; for the block, its own" if contract else "the block's own"
        steps = int(hedge.every)
        target = "net liability" if hedge.target == "net" else "guarantee alone"
        cells = [
            "the option" if view.hedges_option else target,
            f"every {view.frequency} step"
            if steps == 1
            else f"every {steps} {view.frequency} steps",
            percents(hedge.volatility)
            + (f"; correlation {hedge.correlation}" if isinstance(hedge.volatility, dict) else ""),
            percent(hedge.cost) if hedge.cost else "none",
            fixed(hedge.correlation or 0, 3) if view.hedges_option else lapse,
        ]
        rows.append(Row(name, cells))
    columns = ["Hedge", "Target", "Rebalanced", "Volatility", "Cost"]
    columns.append("Correlation" if view.hedges_option else "Lapse assumed")
    kind = (
        "a hedge by Stulz's (1982) deltas" if view.hedges_option else "a Black–Scholes delta hedge"
    )
    note = f"Each is {kind} in {view.traded}. Cost is a share of the value traded."
    return Table("Hedges", columns, rows, [note], prose=True)
