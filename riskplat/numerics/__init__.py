"""Numerical tools that know nothing of finance.

Kernels here and elsewhere work across *lanes*: the last, contiguous axis of an array. A lane is a
path in a simulation and a parameter vector in a fit.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.intp]
Words: TypeAlias = NDArray[np.uint64]
