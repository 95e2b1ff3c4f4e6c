"""The public docstrings: their examples run, and their parameters are the signatures'."""

import doctest
import inspect
import re
import typing
from functools import cached_property

import pytest

import riskplat as rp

#: Methods by which the projection drives a source, a hedge or a product. A summary will do.
HOOKS = {
    *("available_paths", "fill", "fill_scores", "draw", "draw_series", "margin", "maturities"),
    *("in_groups", "regime_path", "coupled_by"),
    *("move", "weights", "market", "of"),
    *("paths", "paths_following", "log_returns", "shares"),
    *("valuer", "positions", "assumed", "cautions", "schedule"),
    *("claim", "stulz", "underlying", "payoff"),
    *("on", "formula", "traded", "account_volatility", "best_fund_put", "fees_to_come"),
    *("claim_at", "with_fund_fee", "fill_with_rates", "fund_map"),
    *("trained", "training_set", "delta_hedge"),
}
#: Classes that a public method returns only for the package's own use.
PRIVATE = {"AcademyRates", "Amounts", "Assigned", "Start", "TrainedHedge"}


def members(cls):
    """The public methods and properties of a class, its inherited ones too, as functions."""
    for name in dir(cls):
        member = inspect.getattr_static(cls, name)
        if isinstance(member, property):
            member = member.fget
        elif isinstance(member, cached_property):
            member = member.func
        elif isinstance(member, classmethod):
            member = member.__func__
        if not name.startswith("_") and inspect.isfunction(member) and is_ours(member):
            yield member


def is_ours(thing):
    return thing.__module__.startswith("riskplat.")


def returned_class(function):
    returned = function.__annotations__.get("return")
    if isinstance(returned, str):
        returned = function.__globals__.get(returned.strip("'"))
    if (
        inspect.isclass(returned)
        and is_ours(returned)
        and typing.Protocol not in returned.__bases__
    ):
        return returned
    return None


def public():
    """By name: all of `__all__`, the classes that a user is handed, and the members of both."""
    found = {}
    waiting = [getattr(rp, name) for name in rp.__all__]
    while waiting:
        thing = waiting.pop()
        if thing is None or thing.__qualname__ in found or thing.__qualname__ in PRIVATE:
            continue
        found[thing.__qualname__] = thing
        if inspect.isclass(thing):
            waiting += members(thing)
        elif thing.__name__ not in HOOKS:
            waiting.append(returned_class(inspect.unwrap(thing)))
    return dict(sorted(found.items()))


PUBLIC = public()


def section(thing, heading):
    text = inspect.cleandoc(thing.__doc__ or "")
    parts = re.split(r"^(\w+)\n-{4,}\n", text, flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True)).get(heading, "")


def documented_parameters(thing):
    lines = re.findall(r"^\S.*", section(thing, "Parameters"), flags=re.MULTILINE)
    return [name.lstrip("*") for line in lines for name in line.split(" : ")[0].split(", ")]


def test_the_results_of_public_functions_are_checked_too():
    reached = {"Fit.save", "CopulaFit.test", "GoodnessOfFit.p_value", "Price", "Verification.ok"}
    assert reached <= PUBLIC.keys()


def test_everything_public_starts_with_a_summary_of_one_line():
    summaries = {
        name: inspect.cleandoc(thing.__doc__ or "").split("\n\n")[0]
        for name, thing in PUBLIC.items()
    }
    assert [name for name, text in summaries.items() if not re.fullmatch(r".+\.", text)] == []


def test_every_public_name_has_examples():
    assert [name for name in rp.__all__ if ">>>" not in section(PUBLIC[name], "Examples")] == []


def test_every_public_function_says_what_it_returns():
    functions = [name for name in rp.__all__ if not inspect.isclass(PUBLIC[name])]
    assert [name for name in functions if not section(PUBLIC[name], "Returns")] == []


def test_documented_parameters_are_those_of_the_signature():
    wrong = {}
    for name, thing in PUBLIC.items():
        if inspect.isclass(thing) and (name not in rp.__all__ or issubclass(thing, Exception)):
            continue
        documented = documented_parameters(thing)
        if thing.__name__ in HOOKS and not documented:
            continue
        taken = inspect.signature(thing).parameters.keys() - {"self", "cls"}
        if sorted(documented) != sorted(taken):
            wrong[name] = f"documents {sorted(documented)}, but takes {sorted(taken)}"
    assert wrong == {}


@pytest.mark.filterwarnings("error::riskplat.errors.DataWarning")
@pytest.mark.parametrize("name", [name for name in PUBLIC if section(PUBLIC[name], "Examples")])
def test_examples_print_what_they_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = section(PUBLIC[name], "Examples")
    examples = doctest.DocTestParser().get_doctest(text, {"rp": rp}, name, None, None)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    report = []
    outcome = runner.run(examples, out=report.append)
    assert outcome.attempted and not outcome.failed, "".join(report)
