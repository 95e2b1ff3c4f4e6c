"""Parts of the report that few studies have. Each is imported only by a study that has it."""

from __future__ import annotations

import pkgutil
from collections.abc import Callable, Iterable
from typing import Any

from riskplat.reports._view import View


def on_demand(name: str) -> Callable[[View], Iterable[Any]]:
    """The function "module:function", which yields nothing for a study without its subject."""

    def part(view: View) -> Iterable[Any]:
        asked = _ASKED[name.partition(":")[0]](view)
        return pkgutil.resolve_name(f"{__package__}.{name}")(view) if asked else ()

    return part


_ASKED: dict[str, Callable[[View], object]] = {
    "_calibration": lambda view: view.study.calibration,
    "_changes": lambda view: view.study.changes,
    "_claims": lambda view: view.study.claims,
    "_var_backtest": lambda view: view.study.var_backtest,
    "_copula": lambda view: view.study.joint,
    "_inforce": lambda view: view.study.portfolio,
    "_reserves": lambda view: view.study.portfolio,
    "_precision": lambda view: view.study.precision,
    "_margins": lambda view: view.study.joint,
    "_martingale": lambda view: view.rows("martingale_test"),
    "_option": lambda view: view.study.option,
    "_likelihood": lambda view: any("particle_loglik" in fit for fit in view.rows("fits")),
    "_parameter_risk": lambda view: view.parameter_risk,
}
