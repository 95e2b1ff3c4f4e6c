"""What a file says of itself in words. A statement counts; a mere mention is only warned of."""

from __future__ import annotations

import re

from riskplat.inputs.cells.headings import headed_divisor
from riskplat.inputs.tables.table import FileTable

_END_OF_SUBJECT = re.compile(
    r"[,;:(]|\b(after|based|before|by|\w+cluding|for|from|on|to|using|with|without)\b"
)
_UNIT = r"%|per ?cent|percentages?|basis points|bps|decimals?"
_STATES_UNIT = re.compile(
    r"^(?!.*\b(?:mean|expected|average|target)\b)"
    r"(?:.*\b(?:returns?|values|figures|data|units?|(?:zero|spot) rates|curve)\b)?"
    rf"[ ,:(\[]*(?:(?:are|expressed|shown|in|as) )*({_UNIT})[)\]. ]*(?:$|;)",
    re.MULTILINE,
)


def subject(table: FileTable) -> str:
    """What the first title says the file is: "Zero curve from par yields" is a zero curve."""
    first = _END_OF_SUBJECT.split(table.titles.casefold().partition("\n")[0])[0]
    return "" if re.search(r"\band\b| & ", first) else first.strip()  # two things say neither


def titled_divisor(table: FileTable) -> int | None:
    """1, 100 or 10,000, from a title such as "Returns in percent"; "Fees in percent" is none."""
    units = _STATES_UNIT.findall(table.titles.casefold())
    found = {1 if "decimal" in unit else max(headed_divisor(unit), 100) for unit in units}
    return found.pop() if len(found) == 1 else None


def note_mention(table: FileTable, form: str, reading: str) -> None:
    """Warns of words in a title that speak against how the file was read."""
    if said := re.search(form, table.titles, re.IGNORECASE):
        table.notes.add(f"The title says {said[0]!r}, but {reading}.", odd=True)


def note_mention_of_percent(table: FileTable) -> None:
    reading = "the numbers were read as decimals; set percent to false to confirm this"
    note_mention(table, r"\bin (%|per ?cent|basis points|bps)|\((%|per ?cent|bps)\)", reading)
