"""Parts of the report that few studies have. Each is imported only by a study that has it."""

from __future__ import annotations

import pkgutil
from collections.abc import Callable, Iterable
from typing import Any

from riskplat.reports.view import View


def on_demand(name: str) -> Callable[[View], Iterable[Any]]:
    """The function "module:function", which yields nothing for a study without its subject."""

    def part(view: View) -> Iterable[Any]:
        module, _, function = name.partition(":")
        asked = _ASKED[module](view)
        return (
            pkgutil.resolve_name(
                f"riskplat.reports.topics.{_PATHS.get(module, module[1:])}:{function}"
            )(view)
            if asked
            else ()
        )

    return part


def every_topic(function: str) -> Callable[[View], Iterable[Any]]:
    """That function of each topic that the study has, and that has such a function."""

    def parts(view: View) -> Iterable[Any]:
        for module in (module for module, asked in _ASKED.items() if asked(view)):
            if part := getattr(
                pkgutil.resolve_name(f"riskplat.reports.topics.{_PATHS.get(module, module[1:])}"),
                function,
                None,
            ):
                yield from part(view)

    return parts


# In the report's order. A topic's section and findings are placed by _render and _findings.
_ASKED: dict[str, Callable[[View], object]] = {
    "_inforce": lambda view: view.study.portfolio,
    "_reserves": lambda view: view.study.portfolio,
    "_calibration": lambda view: view.study.calibration,
    "_parameter_risk": lambda view: view.parameter_risk,
    "_likelihood": lambda view: any("particle_loglik" in fit for fit in view.rows("fits")),
    "_margins": lambda view: view.study.joint,
    "_copula": lambda view: view.study.joint,
    "_changes": lambda view: view.study.changes,
    "_var_backtest": lambda view: view.study.var_backtest,
    "_claims": lambda view: view.study.claims,
    "_option": lambda view: view.study.option,
    "_precision": lambda view: view.study.precision,
    "_martingale": lambda view: view.rows("martingale_test"),
}


_PATHS = {
    "_inforce": "portfolio",
    "_reserves": "reserve.reserves",
    "_parameter_risk": "scenarios.parameter_risk",
    "_likelihood": "scenarios.likelihood",
    "_margins": "joint.margins",
    "_copula": "joint.copula",
    "_martingale": "scenarios.martingale",
}
