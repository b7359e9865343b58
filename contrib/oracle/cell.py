"""Stokes flow past circles in a doubly periodic cell (viscosity 1).

Points and vectors are complex numbers. Each circle carries a force density
f(s) = sum f_n s^n / (2 pi) per unit angle, |s| = 1, so f_0 is the force on the fluid.
A point force F at distance r gives the velocity (F A(r) + conj(F) B(r)) / (8 pi), with
A = -log|r|^2 and B = r / conj(r) in free space. The periodic A and B have zero mean, so the
uniform velocity added to them is the mean over the whole cell, solids included, and the
mean pressure gradient is the total force on the fluid over the cell area.

No-slip is imposed mode by mode (Galerkin). The nearest 5 x 5 images are translated exactly
by binomial series; the smooth remainder comes from an Ewald sum and an FFT.
"""
from functools import lru_cache
from typing import Any

import numpy as np
import numpy.typing as npt
from scipy.linalg import solve
from scipy.special import exp1, gammaln

Values = npt.NDArray[Any]

FAR_POINTS = 24  # samples of the smooth remainder per circle
LEAST_MODES = 16  # enough for a circle that nothing comes close to


@lru_cache(maxsize=64)
def binomials(m: int, n: int, alpha: float) -> tuple[Values, Values]:
    """C(p+q, p) (-alpha)^p (1-alpha)^q for p <= m, q <= n, and the array p + q."""
    p, q = np.ogrid[:m + 1, :n + 1]
    log = gammaln(p + q + 1) - gammaln(p + 1) - gammaln(q + 1)
    log = log + p*np.log(max(alpha, 1e-300)) + q*np.log(1 - alpha)
    return (-1.0)**p*np.exp(np.maximum(log, -150)), p + q


class Lattice:
    def __init__(self, a1: complex, a2: complex) -> None:
        self.a1, self.a2 = a1, a2
        self.area = (np.conj(a1)*a2).imag
        box = np.array([i*a1 + j*a2 for i in range(-2, 3) for j in range(-2, 3)])
        self.near = box
        self.xi = 2.6*max(abs(a1), abs(a2))/self.area
        b1, b2 = -2j*np.pi*a2/self.area, 2j*np.pi*a1/self.area
        n = int(11*self.xi*max(abs(a1), abs(a2))/(2*np.pi)) + 1
        k = np.array([i*b1 + j*b2 for i in range(-n, n + 1) for j in range(-n, n + 1) if i or j])
        self.k = k = k[abs(k) < 11*self.xi]
        w = abs(k)**2/(4*self.xi**2)
        self.ka = 4*np.pi/self.area*(1 + w)*np.exp(-w)/abs(k)**2
        self.kb = -self.ka*k/np.conj(k)

    def wrap(self, d: complex) -> complex:
        """The image of d in the cell centred on the origin."""
        i = np.round((np.conj(d)*self.a2).imag/self.area)
        j = np.round((np.conj(self.a1)*d).imag/self.area)
        return d - i*self.a1 - j*self.a2

    def remainder(self, d: complex, a: float, b: float) -> tuple[Values, Values]:
        """Coefficients of t^m s^n in the periodic kernels minus their near images."""
        n = FAR_POINTS
        t = np.exp(2j*np.pi*np.arange(n)/n)
        s = t*np.exp(1j*np.pi/n)  # staggered, so that r is never zero
        left, right = (np.exp(1j*(z[:, None]*np.conj(self.k)).real) for z in (d + a*t, -b*s))
        right = right.T
        r = (d + a*t[:, None] - b*s)[..., None] + self.near
        r2 = r.real**2 + r.imag**2
        x = self.xi**2*r2
        gauss, close = np.exp(-x), x < 28
        e1 = np.zeros_like(x)
        e1[close] = exp1(x[close])
        A = (left*self.ka)@right + (e1 - gauss + np.log(r2)).sum(-1)
        B = (left*self.kb)@right + ((gauss - 1)*r*r/r2).sum(-1)
        modes = np.arange(1 - n//2, n//2)
        T, S = t**-modes[:, None]/n, s[:, None]**-modes/n
        return T@A@S, T@B@S

    def kernels(self, d: complex, a: float, m: int, b: float, n: int,
                same: bool = False) -> tuple[Values, Values]:
        """Coefficients of t^p s^q, |p| <= m, |q| <= n, in A and B at r = d + a t - b s."""
        d = self.wrap(d)
        centres = d + self.near
        if same:
            centres = centres[abs(centres) > 1e-9*a]
        k = np.arange(m + n + 3)
        powers = ((a + b)/centres)**k[:, None]
        C, order = binomials(m + 1, n + 1, a/(a + b))
        log = -C*(powers.sum(1)/np.maximum(k, 1))[order]  # the series of log r
        log[0, 0] = np.log(abs(centres)).sum()
        inv = np.conj(C*(powers@(1/centres))[order])  # the series of 1 / conj(r)
        rot = np.conj(C*(powers@(np.conj(centres)/centres))[order])
        A, B = np.zeros((2, 2*m + 5, 2*n + 5), complex)
        i, j = m + 2, n + 2  # where mode zero is stored
        A[i:i + m + 2, j:j + n + 2] -= log
        A[1:i + 1, 1:j + 1] -= np.conj(log)[::-1, ::-1]
        B[1:i + 1, 1:j + 1] += rot[::-1, ::-1]
        B[2:i + 2, 1:j + 1] += a*inv[::-1, ::-1]
        B[1:i + 1, 2:j + 2] -= b*inv[::-1, ::-1]
        if same:
            p = np.arange(1, m + 1)
            A[i + p, j - p] += 1/p
            A[i - p, j + p] += 1/p
            A[i, j] -= 2*np.log(a)
            B[i + 1, j + 1] -= 1
        h = FAR_POINTS//2 - 1
        u, v = min(h, m), min(h, n)
        for K, far in zip((A, B), self.remainder(d, a, b)):
            K[i - u:i + u + 1, j - v:j + v + 1] += far[h - u:h + u + 1, h - v:h + v + 1]
        return A[2:-2, 2:-2], B[2:-2, 2:-2]

    def block(self, d: complex, a: float, m: int, b: float, n: int, same: bool = False) -> Values:
        """Real matrix from [Re f_q, Im f_q] on circle b to [Re w_p, Im w_p] on circle a."""
        A, B = self.kernels(d, a, m, b, n, same)
        A = A[:, ::-1]
        M = np.block([[(A + B).real, (B - A).imag], [(A + B).imag, (A - B).real]])/(8*np.pi)
        if same:
            M[m + 1, m + 1] += 1/(8*np.pi)  # a uniform pressure moves nothing: pin it
        return M


def rigid_modes(n: int, a: float) -> Values:
    """Columns: the modes of unit x-velocity, y-velocity and spin on a circle of radius a."""
    E = np.zeros((4*n + 2, 3))
    E[n, 0] = E[3*n + 1, 1] = 1
    E[3*n + 2, 2] = a
    return E


class Array:
    """Pillars of diameter `pillar` at i (lx, shift) + j (0, ly)."""

    def __init__(self, lx: float, ly: float, shift: float, pillar: float, condition: str) -> None:
        self.lx, self.ly, self.shift, self.R = lx, ly, shift, pillar/2
        self.condition = condition
        self.lattice = Lattice(complex(lx, shift), complex(0, ly))
        self.n = n = 60
        E = rigid_modes(n, self.R)[:, :2]
        density = -solve(self.lattice.block(0j, self.R, n, self.R, n, True), E)
        self.K = np.linalg.inv(-E.T@density/self.lattice.area)
        # Mean velocity of the empty cell, scaled to a unit x component.
        self.mean = complex(1, 0 if condition == "A" else self.K[1, 0]/self.K[0, 0])
        self.density = density@[self.mean.real, self.mean.imag]

    def flow(self, z: complex) -> complex:
        """Fluid velocity in the empty cell."""
        return self.mean + complex(*self.lattice.block(z, 0, 0, self.R, self.n)@self.density)

    def nearest(self, z: complex) -> complex:
        """The centre of the pillar nearest to z."""
        images = self.lattice.wrap(z) + self.lattice.near
        return z - images[np.argmin(abs(images))]


class Disc:
    """One free disc in each block of `side` x `side` cells. `tol` sets the number of modes needed
    at the gap `delta`. In a larger block only the pillars at 0 and a1 may be touched."""

    def __init__(self, array: Array, diameter: float, delta: float, tol: float = 1e-7,
                 side: int = 1) -> None:
        self.array, self.a, self.delta = array, diameter/2, delta
        a, R, a1, a2 = self.a, array.R, array.lattice.a1, array.lattice.a2
        self.lattice = lattice = Lattice(side*a1, side*a2)
        self.reach = d = R + a + delta  # distance between centres in contact

        def modes(own: float, other: float) -> int:  # the error is (limit point / radius)^(2n)
            c = (d*d + own*own - other*other)/(2*d*own)
            return max(LEAST_MODES, int(np.log(tol)/(2*np.log(c - np.sqrt(c*c - 1)))) + 6)

        self.m = m = modes(a, R)
        self.pillars = [(i*a1 + j*a2, modes(R, a) if i < 2 and j == 0 else LEAST_MODES)
                        for i in range(side) for j in range(side)]
        self.Mdd = lattice.block(0j, a, m, a, m, True)
        self.Zpp = np.linalg.inv(np.block(
            [[lattice.block(p - q, R, k, R, n, p == q) for q, n in self.pillars]
             for p, k in self.pillars]))
        self.Ed = rigid_modes(m, a)
        self.Ep = np.vstack([rigid_modes(n, R)[:, :2] for _, n in self.pillars])

    def mobility(self, z: complex) -> tuple[Values, Values]:
        """Free (Ux, Uy, spin) at unit mean x-velocity, and its 3 x 2 response to a force."""
        Mdp = np.hstack([self.lattice.block(z - p, self.a, self.m, self.array.R, n)
                         for p, n in self.pillars])
        # Resistance matrix for the disc's and the pillar's motion relative to the mean flow.
        P = Mdp@self.Zpp
        E = np.hstack([self.Ed, -P@self.Ep])
        Z = E.T@solve(self.Mdd - P@Mdp.T, E, check_finite=False)
        Z[3:, 3:] += self.Ep.T@self.Zpp@self.Ep
        # Unknowns: Ux, Uy, spin, mean Vy. Relative motion = T unknowns - (1, 0, 0, 1, 0).
        T = np.zeros((5, 4))
        T[:3, :3] = np.eye(3)
        T[[1, 4], 3] = -1
        S, rhs = T.T@Z@T, np.column_stack([T.T@Z@[1, 0, 0, 1, 0], np.eye(4)[:, :2]])
        k = 3 if self.array.condition == "A" else 4  # A: Vy = 0. B: no net y-force.
        X = np.linalg.solve(S[:k, :k], rhs[:k])
        return X[:3, 0], X[:3, 1:]

    def free(self, z: complex) -> complex:
        return complex(*self.mobility(z)[0][:2])

    def sliding(self, angle: float) -> tuple[float, float]:
        """Angular velocity round the pillar and normal force, in contact at polar `angle`."""
        n = np.array([np.cos(angle), np.sin(angle)])
        V, M = self.mobility(self.reach*complex(*n))
        force = -n@V[:2]/(n@M[:2]@n)
        return (V[:2] + force*M[:2]@n)@[-n[1], n[0]]/self.reach, force


class Tracer:
    """The point-particle model: the centre follows the undisturbed fluid, but stays at least
    one radius from the pillar and slides there without friction."""

    def __init__(self, array: Array, diameter: float) -> None:
        self.array, self.reach, self.free = array, array.R + diameter/2, array.flow

    def sliding(self, angle: float) -> tuple[float, float]:
        n = np.exp(1j*angle)
        w = self.free(self.reach*n)/n
        return w.imag/self.reach, -w.real
