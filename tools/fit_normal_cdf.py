"""Print the polynomial S with Φ(−x) = S(x)¹⁶ on [0, 8.5], for riskplat/numerics/elementary.py.

Least squares at Chebyshev points, weighted so that it is the error in Φ that is small.
"""

import mpmath as mp

DEGREE, REACH, POINTS = 17, 8.5, 120
mp.mp.dps = 80

xs = [REACH * (1 - mp.cospi((k + mp.mpf(0.5)) / POINTS)) / 2 for k in range(POINTS)]
roots = [mp.root(mp.ncdf(-x), 16) for x in xs]
weights = [root**15 + mp.mpf(1e-11) for root in roots]
design = mp.matrix(
    [[w * x**n for n in range(DEGREE + 1)] for x, w in zip(xs, weights, strict=True)]
)
wanted = mp.matrix([w * root for w, root in zip(weights, roots, strict=True)])
coefficients = [float(c) for c in mp.lu_solve(design.T * design, design.T * wanted)]
print(*(f"    {c!r}," for c in coefficients), sep="\n")
print("# error", float(max(abs(mp.polyval(coefficients[::-1], x) ** 16 - mp.ncdf(-x)) for x in xs)))
