#!/usr/bin/python3 -B
"""Steady tank-treading of a 2D drop, capsule or vesicle in unbounded Stokes shear.

    membrane.py drop|neo-Hookean|Skalak|vesicle RATIO VALUE...

RATIO is the inner viscosity over the outer. VALUE is the capillary number, or a vesicle's reduced
area; each solution starts from the last, so go from nearly round to elongated. Radius, outer
viscosity and shear rate are 1. Skalak has C = 1, and a vesicle a bending modulus of 1.

Spectral boundary integrals with Kress's rule for the logarithm. The membrane is z(s - omega t), so
the shape's Fourier coefficients, omega and a vesicle's tension are found by least squares.
"""
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import numpy.typing as npt
from scipy.optimize import least_squares

Values = npt.NDArray[Any]

N, MODES = 128, np.arange(-25, 26, 2)
S = 2 * np.pi * np.arange(N) / N
H = 2 * np.pi / N
WAVES = np.exp(1j * np.outer(S, MODES))
EVEN = np.column_stack([np.ones(N)] + [wave for k in range(2, 26, 2)
                                       for wave in (np.cos(k * S), np.sin(k * S))])
LAG = S[:, None] - S[None, :]
KRESS = -H * (sum(np.cos(m * LAG) / m for m in range(1, N // 2)) + np.cos(N // 2 * LAG) / N)
LOG_RULE = KRESS - H * np.log(np.abs(2 * np.sin(LAG / 2)) + np.eye(N))
TENSION: dict[str, Callable[[Values], Values]] = {
    "drop": np.ones_like,
    "neo-Hookean": lambda s: s - s**-3,
    "Skalak": lambda s: 2 * s * (s * s - 1)
}


def split(p: Values) -> tuple[Values, float, Values]:
    n = len(MODES)
    return p[:n] + 1j * p[n:2 * n], p[2 * n], p[2 * n + 1:]


def residual(p: Values, kind: str, ratio: float, value: float) -> Values:
    c, omega, tension = split(p)
    z, z1, z2, z3 = (WAVES @ (c * (1j * MODES) ** k) for k in range(4))
    stretch = np.abs(z1)
    area = np.pi * np.sum(MODES * np.abs(c) ** 2)
    if kind == "vesicle":
        pull, held = (EVEN @ tension) * z1 - z3, [area - value * np.pi, *(3 * (stretch - 1))]
    else:
        pull, held = TENSION[kind](stretch) * z1 / stretch / value, [area - np.pi]
    force = np.fft.ifft(1j * np.fft.fftfreq(N, 1 / N) * np.fft.fft(pull))
    u, normal = omega * z1, -1j * z1
    r = z[:, None] - z[None, :] + np.diag(z1)
    turn = r / r.conj()
    double = (normal[None, :] / r).real
    np.fill_diagonal(double, (z2 / normal).real / 2)
    single = (-(LOG_RULE + H * np.log(np.abs(r))) @ force
              + H / 2 * (force.sum() + turn @ force.conj()))
    layer = H * (double @ u + (double * turn) @ u.conj())
    miss = (1 + ratio) / 2 * u - z.imag - single / (4 * np.pi) - (1 - ratio) * layer / (2 * np.pi)
    return np.concatenate([miss.real, miss.imag, held, [c[MODES == 1][0].imag]])


def describe(p: Values) -> str:
    c, omega, _ = split(p)
    z, z1 = WAVES @ c, WAVES @ (1j * MODES * c)
    weight = (z.conj() * z1).imag
    m0, m2 = np.sum(np.abs(z) ** 2 * weight), np.sum(z * z * weight)
    a, b = np.sqrt(m0 + abs(m2)), np.sqrt(m0 - abs(m2))
    angle = np.degrees(np.angle(m2)) / 2
    return f"D {(a - b) / (a + b):.4f}, angle {angle:.2f}, frequency {-omega:.4f}"


def main() -> None:
    kind, ratio = sys.argv[1], float(sys.argv[2])
    c = (MODES == 1) + (MODES == -1) * (0.02 if kind == "drop" else 0.15) * np.exp(1.2j)
    tension = 3.0 * (np.arange(EVEN.shape[1] if kind == "vesicle" else 0) == 0)
    p = np.concatenate([c.real, c.imag, [-0.5], tension])
    for value in map(float, sys.argv[3:]):
        fit = least_squares(residual, p, args=(kind, ratio, value), method="lm", max_nfev=4000)
        p = fit.x
        print(f"{kind}, ratio {ratio:g}, {value:g}: {describe(p)}, "
              f"residual {np.abs(fit.fun).max():.0e}")


if __name__ == "__main__":
    main()
