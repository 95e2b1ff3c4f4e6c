"""Which sections and keys of a study go together."""

from __future__ import annotations

from riskplat.errors import InputError
from riskplat.study.keys.joint import Joint
from riskplat.study.keys.portfolio import Reserve
from riskplat.study.keys.scenarios import Scenarios
from riskplat.study.schema import Study
from riskplat.study.topic import ALONE

_SEVERAL = 'several assets; give [data] columns = ["a", "b"] or datasets = ["sp500", "nasdaq"]'
_RESERVE_PATHS = 1000


def checked_sections(study: Study) -> Study:
    """The study, with the sections that several assets imply.

    A section or a key that would be ignored is more likely a slip than a wish, and is refused.
    """
    asked = {name for name, section in study if section and name not in ("title", "description")}
    if asked & set(ALONE) and asked <= {*ALONE, "data", "report"}:
        if study.data and not study.var_backtest:
            raise InputError("nothing uses [data], as [claims] names its own file; remove it.")
        return study
    if study.data and (study.data.columns is not None or study.data.datasets is not None):
        implied = {"joint": study.joint or Joint(), "scenarios": study.scenarios or Scenarios()}
        study = study.model_copy(update=implied)
        _check_several(study)
    else:
        in_files = study.scenarios and study.scenarios.files  # Their funds are known once read.
        funds = study.contract.funds if study.contract and not in_files else None
        for name, given in {
            "[joint]": study.joint,
            "[option]": study.option,
            "[changes]": study.changes,
            "funds": funds,
        }.items():
            if given is not None:
                raise InputError(f"{name} needs {_SEVERAL}.")
    study = _with_reserve(study)
    if study.hedges and not (study.contract or study.option or study.portfolio):
        raise InputError("there are hedges but nothing to hedge; add a [contract] section.")
    for name, hedge in study.hedges.items() if study.contract else ():
        if hedge.correlation is not None or isinstance(hedge.volatility, tuple | dict):
            raise InputError(
                f"the hedge {name!r} covers the contract, whose account is one asset; give it one "
                "volatility and no correlation, or remove [contract] to hedge an option."
            )
    _check_valuation(study)
    if study.model_risk and not (study.contract and study.scenarios and study.scenarios.models):
        raise InputError("[model_risk] needs a [contract], and models to fit in [scenarios].")
    if not study.scenarios and (
        study.hedges or study.calibration or study.portfolio or not study.contract
    ):
        raise InputError(
            'there are no models; add a [scenarios] section with, say, models = ["NORM"].'
        )
    _check_sources(study)
    return study


def _with_reserve(study: Study) -> Study:
    """A portfolio implies [reserve]. Its scenarios are dear, so by default there are fewer."""
    if not study.portfolio:
        if study.reserve:
            raise InputError("[reserve] needs policies; add a [portfolio] section with their file.")
        return study
    if study.option:
        raise InputError("[option] and [portfolio] do not go together; give each a study.")
    reserve, scenarios = study.reserve or Reserve(), study.scenarios or Scenarios()
    if reserve.paths is None and "paths" not in scenarios.model_fields_set and not scenarios.files:
        reserve = reserve.model_copy(update={"paths": _RESERVE_PATHS})
    return study.model_copy(update={"reserve": reserve})


def _check_sources(study: Study) -> None:
    if not (scenarios := study.scenarios):
        return
    if scenarios.risk_neutral and (names := [*scenarios.academy, *scenarios.files]):
        raise InputError(f"{names[0]!r} has no risk-neutral version; remove it, or risk_neutral.")
    # Each of these is defined by a model's own parameters, which an adjustment overrides.
    unadjusted = {
        "[model_risk]": study.model_risk,
        "[option]": study.option,
        "parameter_risk": scenarios.parameter_risk,
        "risk_neutral": scenarios.risk_neutral,
    }
    for name, asked in unadjusted.items():
        if asked and study.calibration and study.calibration.adjust:
            raise InputError(
                f"{name} needs the models as they were fitted or given; set adjust = false in "
                "[calibration], or give it a study of its own."
            )


def _check_several(study: Study) -> None:
    assert study.scenarios
    if study.scenarios.models or study.scenarios.unfitted:
        raise InputError(
            "with several assets, the models are the margins in [joint]; remove models and given "
            "from [scenarios], and any academy and files."
        )
    keys = {key: getattr(study.scenarios, key) for key in ("parameter_risk", "save_fits")}
    for name, given in (keys | {"[model_risk]": study.model_risk}).items():
        if given:
            raise InputError(f"{name} is for a study of one asset; remove it.")


def _check_valuation(study: Study) -> None:
    valuation, neutral = study.valuation, study.scenarios and study.scenarios.risk_neutral
    flat = study.portfolio and not study.portfolio.curve
    if not valuation:
        if flat:
            raise InputError(
                "[portfolio] needs a [valuation] section with a rate, or a [portfolio.curve]."
            )
        if study.contract:
            raise InputError("[contract] needs a [valuation] section with a rate and a volatility.")
        if study.option or neutral:
            name = "[option]" if study.option else "risk_neutral"
            raise InputError(f"{name} needs a [valuation] section with a rate.")
        return
    if not (study.contract or study.option or neutral or flat):
        if study.portfolio:
            raise InputError(
                "[portfolio.curve] takes the place of [valuation]; remove that section, and give "
                "each hedge its own volatility."
            )
        raise InputError("there is a [valuation] but nothing to value; add a [contract] section.")
    if valuation.volatility is not None and not (study.contract or study.hedges):
        raise InputError(
            "the volatility in [valuation] serves a contract or a hedge, and there is neither; "
            "remove it."
        )
    if valuation.correlation is not None and not (
        study.option and study.hedges and not study.contract
    ):
        raise InputError(
            "the correlation in [valuation] serves only an option's hedges; remove it."
        )
