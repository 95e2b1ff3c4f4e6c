"""Derive the coefficients of ``tail_ratio`` in riskplat/numerics/elementary.py. Needs mpmath.

Fits P(x)/Q(x) to Φ(−x) exp(x²/2) on all x ≥ 0 by least squares on the relative error, with
P(0)/Q(0) = ½, reweighting towards an even error (Lawson's iteration).
"""

import mpmath as mp

mp.mp.dps = 60
DEGREE, NODES = 8, 160

angles = (mp.pi * (k + 0.5) / NODES for k in range(NODES))
xs = [4 * mp.tan(angle / 2) ** 2 for angle in angles]
fs = [mp.ncdf(-x) * mp.exp(x * x / 2) for x in xs]
weights = [mp.mpf(1)] * NODES
below = [(1 + x / 2) ** (DEGREE + 1) for x in xs]

for _ in range(25):
    rows, sides = [], []
    for x, f, weight, q in zip(xs, fs, weights, below, strict=True):
        scale = mp.sqrt(weight) / (f * q)
        powers = [x**k for k in range(1, DEGREE + 2)]
        rows.append([scale * p for p in powers[:-1]] + [-scale * f * p for p in powers])
        sides.append(scale * (f - 0.5))
    solution = list(mp.qr_solve(mp.matrix(rows), mp.matrix(sides))[0])
    numerator, denominator = [0.5, *solution[:DEGREE]], [1, *solution[DEGREE:]]
    below = [mp.polyval(denominator[::-1], x) for x in xs]
    above = [mp.polyval(numerator[::-1], x) for x in xs]
    errors = [abs(p / q / f - 1) for p, q, f in zip(above, below, fs, strict=True)]
    weights = [weight * error / max(errors) for weight, error in zip(weights, errors, strict=True)]

print("largest relative error", mp.nstr(max(errors), 3))
print("_TAIL_ABOVE =", tuple(float(c) for c in numerator))
print("_TAIL_BELOW =", tuple(float(c) for c in denominator))
