"""What a file's headings and titles say about the kind and the unit of its returns."""

from __future__ import annotations

import re
from collections.abc import Sequence

from riskplat.errors import InputError
from riskplat.inputs.cells.headings import given_divisor, headed_divisor, spoken
from riskplat.inputs.meaning.steps import headed_step

UNITS = {1: "decimals", 100: "percent", 10_000: "basis points"}
_SAYS_UNIT = re.compile(
    r"(?:\bin |\bas |[(\[]|, ?|\bunits?\W+|returns )"
    r"(%|per ?cent\b|percentages?|basis points|bps|decimal)"
)
_SAYS_KIND = {
    "log": re.compile(r"\b(log|ln|logarithmic|continuously compounded) ?(total )?ret(urns?)?\b"),
    "simple": re.compile(r"\b(simple|arithmetic) (total )?returns?\b"),
}
_NOT_OF_A_PERIOD = re.compile(r"\b(cumulative|ytd|mtd|year to date|since inception)\b")
_OF_A_YEAR = re.compile(r"\b(annuali[sz]ed|p a|per annum|per year|yoy)\b|% pa\b")
_TITLED_OF_A_YEAR = re.compile(
    r"annuali[sz]ed (\w+ )?(returns|rates|yields)|(?<!\d )(%|per ?cent) (p a|per annum|per year)\b"
)


def check_returns(
    place: str, headings: Sequence[str], titles: str, kind: str, per_year: float
) -> None:
    """Refuses returns that the file says are of another kind, or over another period."""
    texts = [*headings, _about_the_file(titles)]
    said = {each for each, form in _SAYS_KIND.items() for x in texts if form.search(spoken(x))}
    if len(said) == 1 and kind not in said:
        stated = said.pop()
        raise InputError(
            f'{place} is described as {stated} returns, but kind is "{kind}"; give kind="{stated}".'
        )
    if any(_NOT_OF_A_PERIOD.search(spoken(heading)) for heading in headings):
        raise InputError(
            f"{place} holds returns that accumulate from row to row; give each period's own "
            "return, or an index."
        )
    annualised = _TITLED_OF_A_YEAR.search(spoken(_about_the_file(titles)))
    if per_year != 1 and (annualised or any(_OF_A_YEAR.search(spoken(x)) for x in headings)):
        raise InputError(
            f"{place} is said to hold annual rates, but has {per_year:.4g} periods a year; give "
            "each period's own return, or an index."
        )
    step = headed_step(headings)
    if step and not step.allows(per_year):
        raise InputError(
            f"{place}: by {step.source} there are {step.per_year:g} returns in a year, but the "
            f"file is read with {per_year:.4g}; give each period's own return, or an index."
        )


def stated_divisor(headings: Sequence[str], titles: str) -> int | None:
    """What the stated unit divides by: 1 for decimals, 100 or 10,000. None if unsaid."""
    for heading in headings:
        text = re.sub(r"\d ?%", "", heading)  # "60% stocks" has no unit, and BP is a company
        divisor = headed_divisor(re.sub(r"(?i)^bp\b", "", text))
        said = spoken(text)
        if divisor > 1 or re.search(r"\b(percentage|per cent)\b", said):
            return max(divisor, 100)
        if re.search(r"\bdecimals?\b", said):
            return 1
    units = _SAYS_UNIT.findall(_about_the_file(titles))
    found = {1 if unit == "decimal" else max(headed_divisor(unit), 100) for unit in units}
    return found.pop() if len(found) == 1 else None


def _about_the_file(titles: str) -> str:
    """Without what they say of the generator, such as "expected annual return in percent"."""
    return re.sub(r"\b(mean|expected|average|target|volatility)\b[^,;\n]*", "", titles.casefold())


def check_percent(place: str, stated: int, percent: bool | None) -> None:
    """The option must not contradict a unit that the file states and its numbers bear out."""
    if given_divisor(percent) not in (None, stated):
        raise InputError(
            f"{place} is said to be in {UNITS[stated]}, but percent is "
            f"{str(percent).lower()}; leave it out."
        )
