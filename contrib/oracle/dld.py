#!/usr/bin/python3 -B
"""Permeability, first lane and critical diameters of a row-shift pillar array."""
import argparse
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, newton

from cell import Array, Disc, Tracer, Values

Particle = Disc | Tracer
Event = Callable[[float, Values], float]


def event(function: Event, direction: int = 0, terminal: bool = True) -> Event:
    vars(function).update(terminal=terminal, direction=direction)
    return function


def streamline(velocity: Callable[[complex], complex], z: complex, length: float,
               events: list[Event], rtol: float, max_step: float) -> Any:
    """Follow a velocity field by arc length (backwards if length < 0) until an event."""
    def heading(_: float, q: Values) -> list[float]:
        w = velocity(complex(*q))
        return [w.real/abs(w), w.imag/abs(w)]
    return solve_ivp(heading, (0, length), [z.real, z.imag], events=events, rtol=1e-13,
                     atol=rtol*abs(length), first_step=max_step/50, max_step=max_step)


def lane_edges(array: Array) -> list[float]:
    """Straight above the pillar. Each lane carries the flux that passes below the next pillar."""
    R = array.R
    flux = array.mean.real*array.shift - array.mean.imag*array.lx
    if flux <= 0:
        raise ValueError("the mean flow is at least as steep as the rows: there is no first lane")
    nodes, weights = np.polynomial.legendre.leggauss(20)

    def excess(w: float, lanes: int) -> float:
        return w/2*weights@[array.flow(1j*(R + w*(1 + x)/2)).real for x in nodes] - lanes*flux
    return [brentq(excess, 0, array.ly - 2*R, (lanes,), xtol=1e-10*R)
            for lanes in range(1, int(np.ceil(0.999*array.ly/flux)))]


def peak_shear_rate(array: Array) -> float:
    """On the pillar, at unit mean x-velocity. The fluid inside is at rest, so the tangential part
    of the force density is the wall's shear stress."""
    s = np.exp(2j*np.pi*np.arange(3600)/3600)
    real, imaginary = array.density.reshape(2, -1)
    force = s[:, None]**np.arange(-array.n, array.n + 1)@(real + 1j*imaginary)
    return float(np.max(np.abs((force/s).imag))/(2*np.pi*array.R))


def midline_shear_rate(array: Array) -> float:
    """The peak of 2 |du/dx| midway between two rows with no shift, where there is only stretch."""
    x = np.linspace(0, array.lx/2, 200)
    speeds = [array.flow(complex(along, array.ly/2)).real for along in x]
    return float(2*np.max(np.abs(np.diff(speeds)/np.diff(x))))


def release_angle(disc: Particle) -> float:
    """Where the normal force on a disc sliding clockwise over the pillar falls to zero."""
    angles = np.radians(np.arange(150, 0, -15))
    for before, after in zip(angles, angles[1:]):
        if disc.sliding(after)[1] < 0:
            return brentq(lambda a: disc.sliding(a)[1], after, before, xtol=1e-9)
    raise ValueError("no release point on top of the pillar")


def stall_angle(disc: Particle) -> float:
    """Where a disc in contact with the front of the pillar slides neither up nor down. If a
    large disc meets the previous pillar first, the angle at which it touches both."""
    a1 = disc.array.lattice.a1
    last = np.pi + np.angle(a1) - np.arccos(abs(a1)/(2*disc.reach)) if wedges(disc) else 4.2
    angles = np.linspace(2, last, 6)
    for before, after in zip(angles, angles[1:]):
        if disc.sliding(after)[0] > 0:
            return brentq(lambda a: disc.sliding(a)[0], before, after, xtol=1e-9)
    return last


def wedges(disc: Particle) -> bool:
    """True if the disc cannot pass between two successive pillars of a row."""
    return 2*disc.reach > abs(disc.array.lattice.a1)


def margin(disc: Particle, rtol: float) -> float:
    """Height, midway between two columns, of the path released from one pillar above the
    path that meets the next pillar head on. Positive in bump mode."""
    array = disc.array
    starts = (disc.reach*np.exp(1j*release_angle(disc)),
              disc.reach*np.exp(1j*stall_angle(disc)) + array.lattice.a1)
    middle = min(array.lx/2, starts[1].real)  # a large disc stalls before the midline
    heights = []
    for z, sign in zip(starts, (1, -1)):
        if z.real != middle:
            path = streamline(disc.free, z, sign*array.lx, [event(lambda _, q: q[0] - middle)],
                              rtol, array.lx/10)
            if path.status != 1:
                raise ValueError("a path did not reach the midline")
            z = complex(*path.y[:, -1])
        heights.append(z.imag)
    return heights[0] - heights[1]


def point_diameter(array: Array, lane: float, tol: float) -> float:
    """The root of `margin` for a tracer; close to twice the first lane."""
    return brentq(lambda D: margin(Tracer(array, D), tol), 1.5*lane, 2.2*lane, xtol=tol*lane)


def critical_diameter(array: Array, delta: float, tol: float) -> float:
    """The root of `margin`, bracketed downwards from the largest disc that fits."""
    widest = array.ly - 2*array.R - 2*delta

    def f(diameter: float) -> float:
        return margin(Disc(array, diameter, delta, tol), tol)
    sizes = widest*np.array([0.995, 0.85, 0.7, 0.55, 0.4, 0.25, 0.12, 0.05, 0.01])
    if widest <= 0 or f(sizes[0]) < 0:
        raise ValueError("no disc that fits through the array stays in bump mode")
    for large, small in zip(sizes, sizes[1:]):
        if f(small) < 0:
            return brentq(f, small, large, xtol=10*tol*widest)
    raise ValueError(f"every disc down to diameter {sizes[-1]:.3g} stays in bump mode")


def block_diameter(array: Array, delta: float, tol: float, side: int, guess: float) -> float:
    """The root of `margin` with one disc in each block of `side` x `side` cells."""
    return newton(lambda D: margin(Disc(array, D, delta, tol, side), tol), guess, x1=0.97*guess,
                  tol=np.sqrt(tol)*guess/10)


def migrate(disc: Disc, rows: int, rtol: float) -> tuple[complex, str]:
    """Follow a disc from the release point on top of a pillar, with every contact, until it
    is released from the top of another (the path then repeats exactly) or has gone `rows`
    columns. Returns the displacement and "periodic", "open" or "wedged"."""
    array, top = disc.array, release_angle(disc)
    z = start = disc.reach*np.exp(1j*top)

    def clearance(_: float, q: Values) -> float:
        z = complex(*q)
        return abs(z - array.nearest(z)) - disc.reach*(1 - 1e-7)

    def approach(_: float, q: Values) -> float:
        """Changes sign where the gap is least, so no graze is stepped over."""
        z = complex(*q)
        d = z - array.nearest(z)
        return (disc.free(z)/d).real if abs(d) < disc.reach + disc.delta else -1.0
    events = [event(clearance, -1), event(lambda _, q: q[0] - start.real - rows*array.lx),
              event(approach, 1, terminal=False)]
    while True:
        path = streamline(disc.free, z, 3*array.lx, events, rtol/3, array.lx/10)
        z = complex(*path.y[:, -1])
        grazes = [complex(*q) for q in path.y_events[2] if clearance(0, q) < 0]
        if grazes:
            z = grazes[0]
        elif len(path.t_events[1]):
            return z - start, "open"
        elif path.status == 0:
            continue
        pillar = array.nearest(z)
        angle = np.angle(z - pillar) % (2*np.pi)
        if wedges(disc) and not np.pi/4 < angle < np.pi:
            return z - start, "wedged"
        if disc.sliding(angle)[0] < 0:
            return pillar, "periodic"
        if wedges(disc):
            return z - start, "wedged"
        z = pillar - start  # by half-turn symmetry the lower release is opposite the upper


def describe(disc: Disc, rows: int, rtol: float) -> tuple[str, float, int, int, int]:
    """Mode, migration angle, columns passed, rows dropped, and 1 if the path is periodic."""
    array = disc.array
    move, ending = migrate(disc, rows, rtol)
    columns = round(move.real/array.lx)
    drops = round((columns*array.shift - move.imag)/array.ly)
    if ending == "wedged":
        return ending, np.nan, columns, 0, 0
    mode = "zigzag" if drops else "bump"
    return mode, np.degrees(np.angle(move)), columns, drops, int(ending == "periodic")


def show(name: str, *values: float) -> None:
    print(name, *(f"{value:.7g}" for value in values), flush=True)


def show_critical_diameters(array: Array, delta: float, tol: float, sides: list[int]) -> None:
    roots = {1: critical_diameter(array, delta, tol)}
    show("resolved_Dc", roots[1])
    for side in sorted(set(sides)):
        roots[side] = block_diameter(array, delta, tol, side, roots[max(roots)])
        show(f"block_{side}_Dc", roots[side])
    if sides:  # the images' effect falls as one over the block's area
        m, n = sorted(roots)[-2:]
        show("dilute_Dc", (n*n*roots[n] - m*m*roots[m])/(n*n - m*m))


def main() -> None:
    p = argparse.ArgumentParser(description=__doc__)
    p.add_argument("--lx", type=float, required=True, help="column pitch")
    p.add_argument("--ly", type=float, required=True, help="lateral pitch")
    p.add_argument("--shift", type=float, required=True, help="lateral shift per column")
    p.add_argument("--pillar", type=float, required=True, help="pillar diameter")
    p.add_argument("--gap", type=float, help="contact gap delta; omit for the empty cell only")
    p.add_argument("--condition", choices="AB", default="A",
                   help="A: no mean lateral flux; B: no mean lateral pressure gradient")
    p.add_argument("--diameter", type=float, nargs="+", default=[],
                   help="print the mode and migration angle of these discs instead of Dc")
    p.add_argument("--block", type=int, nargs="+", default=[], metavar="N",
                   help="also find Dc with one disc in N x N cells, and extrapolate to a lone disc")
    p.add_argument("--rows", type=int, default=80, help="columns to follow a path that stays open")
    p.add_argument("--tol", type=float, default=1e-7, help="truncation and path tolerance")
    a = p.parse_args()
    if not (0 < a.pillar < min(a.lx, a.ly) and 0 <= a.shift < a.ly/2):
        p.error("need 0 < pillar < min(lx, ly) and 0 <= shift < ly / 2")
    if (a.gap is None and a.diameter + a.block) or (a.gap is not None and not a.gap > 0):
        p.error("a disc needs a positive --gap")
    if any(side < 2 for side in a.block):
        p.error("each --block must be at least 2")
    array = Array(a.lx, a.ly, a.shift, a.pillar, a.condition)
    if any(not 0 < D < a.ly - a.pillar - 2*a.gap for D in a.diameter):
        p.error("each --diameter must be positive and fit the lateral gap, contact gaps included")
    show("Kxx", array.K[0, 0])
    show("Kxy", array.K[0, 1])
    show("Kyy", array.K[1, 1])
    show("flow_angle_deg", np.degrees(np.angle(array.mean)))
    show("peak_shear_rate", peak_shear_rate(array))
    if a.shift == 0:
        show("midline_shear_rate", midline_shear_rate(array))
        return
    try:
        edges = lane_edges(array)
        show("first_lane", edges[0])
        show("lane_edges", *edges)
        show("point_Dc", point_diameter(array, edges[0], a.tol))
        for D in a.diameter:
            row = describe(Disc(array, D, a.gap, a.tol), a.rows, a.tol)
            print("D {:g} mode {} angle_deg {:.4f} columns {} drops {} periodic {}".format(D, *row))
        if a.gap is not None and not a.diameter:
            show_critical_diameters(array, a.gap, a.tol, a.block)
    except ValueError as error:
        raise SystemExit(f"dld.py: {error}")


if __name__ == "__main__":
    main()
