"""The faults of a table's rows, gathered so that one message lists them all."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from riskplat.errors import InputError
from riskplat.words import counted, first_few

_ONE_BY_ONE = 100
_MOST_RUNS = 2_000


class _Fault(NamedTuple):
    rows: np.ndarray
    text: str
    lead: Callable[[int], str]


@dataclass
class RowFaults:
    source: str
    labels: np.ndarray  # a file's line numbers, or a frame's index
    noun: str = "line"
    _faults: list[_Fault] = field(default_factory=list)
    excused: np.ndarray | np.bool_ = np.False_  # rows that are left out, whatever else they hold

    def place(self, row: int) -> str:
        return f"{self.noun} {self.labels[row]}"

    def add(self, bad: np.ndarray, text: str, lead: Callable[[int], str]) -> None:
        """Notes the rows where ``bad`` holds. A row's message is ``lead(row)``, then ``text``."""
        if (rows := np.flatnonzero(bad & ~self.excused)).size:
            self._faults.append(_Fault(rows, text, lead))

    def stop(self) -> None:
        """Raises if there are faults."""
        if not self._faults:
            return
        bad = np.unique(np.concatenate([fault.rows for fault in self._faults])).size
        heading = f"{self.source} has {counted(bad, 'bad row')} of {len(self.labels):,}:"
        raise InputError("\n  ".join([heading, *self.sentences()]))

    def sentences(self) -> list[str]:
        """One for each fault, or for each kind if they are many."""
        if sum(fault.rows.size for fault in self._faults) <= _ONE_BY_ONE:
            each = [(row, fault) for fault in self._faults for row in fault.rows]
            each.sort(key=lambda pair: pair[0])
            lines = [self._sentence(row, fault) for row, fault in each]
        else:
            lines = [
                self._sentence(fault.rows[0], fault) + self._rest(fault) for fault in self._faults
            ]
        return list(dict.fromkeys(lines))

    def _sentence(self, row: int, fault: _Fault) -> str:
        return f"{self.place(row)}: {fault.lead(row)} {fault.text}."

    def _rest(self, fault: _Fault) -> str:
        labels = self.labels[fault.rows[1:]]
        if not labels.size:
            return ""
        runs = labels.tolist()
        if labels.dtype.kind == "i":
            breaks = np.flatnonzero(np.diff(labels) != 1)
            ends = zip(labels[np.append(0, breaks + 1)], labels[np.append(breaks, -1)], strict=True)
            runs = [f"{first}" if first == last else f"{first} to {last}" for first, last in ends]
        return f" Likewise {counted(labels.size, self.noun)}: {first_few(runs, _MOST_RUNS)}."
