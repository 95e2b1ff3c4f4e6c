"""Trees as text: "((JPY, USD): 4, GBP): 1.5" joins JPY and USD with θ = 4, then GBP with 1.5.

A name that holds a bracket, comma, colon or double quote is written in double quotes, as in JSON.
"""

import json
import re
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from riskplat.copulas.hierarchical.shapes import MOST_ASSETS, Joins, canonical, parents
from riskplat.errors import InputError, did_you_mean
from riskplat.numerics import Floats

_WORD = r'[^\s(),:"](?:[^(),:"]*[^\s(),:"])?'
_TOKEN = re.compile(rf'"(?:[^"\\]|\\.)*"|{_WORD}|\S')
_MARKS = ("(", ")", ",", ":", '"', "")
_EXAMPLE = "Write each node as (first, second): theta, for example '((1, 2): 4, 3): 1.5'."


def write(joins: Joins, theta: Floats | None, names: Sequence[Any] | None) -> str:
    texts = [
        name if re.fullmatch(_WORD, name) else json.dumps(name, ensure_ascii=False)
        for name in map(str, names or range(1, len(joins) + 2))
    ]
    for node, (left, right) in enumerate(joins):
        value = "" if theta is None else f": {theta[node]:.6g}"
        texts.append(f"({texts[left]}, {texts[right]}){value}")
    return texts[-1]


def names_in(text: str) -> tuple[str, ...] | None:
    """The assets in the order in which they are written; None if they are numbered."""
    names = _read(text)[0]
    return None if all(name.isdecimal() for name in names) else tuple(names)


def parse(
    text: str, names: Sequence[str] | None, limits: tuple[float, float]
) -> tuple[Joins, Floats]:
    written, nodes, values = _read(text)
    names = list(names or map(str, range(1, len(written) + 1)))
    for name in written:
        if name not in names:
            raise InputError(
                f"The tree {text!r} has no asset {name!r}. {did_you_mean(name, names)}"
            )
    for name in names:
        if (count := written.count(name)) != 1:
            raise InputError(f"The tree {text!r} has {name!r} {count} times; give each asset once.")

    def number(child: str | int) -> int:
        return names.index(child) if isinstance(child, str) else len(names) + child

    numbered = [(number(left), number(right)) for left, right in nodes]
    low, high = limits
    joins, theta = canonical(numbered, np.array(values))
    for value, parent in zip(theta, parents(joins), strict=True):
        if not low <= value <= high:
            raise InputError(
                f"The tree {text!r} has theta {value:g}; its family takes {low:g} to {high:g}."
            )
        if value < theta[parent]:
            raise InputError(
                f"The tree {text!r} has theta {value:g} inside a node with {theta[parent]:g}, "
                "which is no copula. Join the most dependent assets first, so that each theta is "
                "at least that of the node around it."
            )
    return joins, theta


def _read(text: str) -> tuple[list[str], list[list[str | int]], list[float]]:
    """The names; what each node joins, a name or an earlier node; and each node's θ."""
    if not isinstance(text, str):
        raise InputError(f"The tree is {text!r}; give it as text. {_EXAMPLE}")
    tokens = ["", *reversed(_TOKEN.findall(text))]
    if tokens.count("(") >= MOST_ASSETS:
        raise InputError(
            f"The tree has {tokens.count('(') + 1} assets; give at most {MOST_ASSETS}."
        )
    names: list[str] = []
    nodes: list[list[str | int]] = []
    values: list[float] = []

    def refuse(wanted: str) -> NoReturn:
        found = repr(tokens[-1]) if tokens[-1] else "its end"
        raise InputError(f"The tree {text!r} has {found} where {wanted} should be. {_EXAMPLE}")

    def skip(mark: str) -> None:
        if tokens[-1] != mark:
            refuse(repr(mark) if mark else "its end")
        tokens.pop()

    def branch() -> str | int:
        if (token := tokens[-1]) == "(":
            return node()
        if token in _MARKS:
            refuse("an asset")
        try:
            names.append(json.loads(token) if token[0] == '"' else token)
        except ValueError:
            refuse("an asset")
        tokens.pop()
        return names[-1]

    def node() -> int:
        skip("(")
        first = branch()
        skip(",")
        second = branch()
        skip(")")
        skip(":")
        try:
            values.append(float(tokens[-1]))
        except ValueError:
            refuse("a number")
        tokens.pop()
        nodes.append([first, second])
        return len(nodes) - 1

    node()
    skip("")
    return names, nodes, values
