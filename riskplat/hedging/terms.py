"""The terms of a delta (`riskplat.products.claims`) as a table, and their value in a kernel."""

from collections.abc import Sequence

import numpy as np

from riskplat.numerics import Floats
from riskplat.numerics.elementary import NORMAL_PEAK, exp, normal_cdf, tail_ratio
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, absolute, broadcast, where
from riskplat.products.claims import Term

#: The six fields of a Term, and then exp(level).
FIELDS = 7


def tabulate(terms: Sequence[Term], table: Floats) -> None:
    """Write terms into the first rows of ``table`` (..., term, FIELDS)."""
    for k, term in enumerate(terms):
        with np.errstate(over="ignore"):  # read only where the power is zero, and then finite
            for field, values in enumerate((*term, np.exp(term.level))):
                table[..., k, field] = values


@inline
def term_at(term: Floats, log_account: Pack) -> Pack:
    level, power, cdf, density = term[0], term[1], term[2], term[3]
    z = term[4] + term[5] * log_account
    if not (power or density):  # a plain put's delta
        return cdf * term[6] * normal_cdf(z)
    size = level + power * log_account
    # The power joins φ in one exponent, because either alone can overflow.
    bell = exp(size - 0.5 * z * z)
    tail = bell * tail_ratio(absolute(z))
    whole = exp(size) if power else broadcast(term[6])
    return cdf * where(z < 0.0, tail, whole - tail) + density * NORMAL_PEAK * bell
