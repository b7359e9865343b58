"""Flows without particles."""

import math

import numpy as np

from .page import Section
from .runs import Runner


def pillars(run: Runner, section: Section) -> None:
    cylinder = run("cylinder", "prm/validation/cylinder.prm")
    section.relative("2D-1: drag coefficient", 500 * cylinder.last("pillars_force_x"), 5.579535,
                     1e-4)
    for fraction, drag in [(0.05, 15.56), (0.1, 24.83), (0.2, 51.53), (0.3, 102.90), (0.4, 217.89),
                           (0.5, 532.55), (0.6, 1763)]:
        array = run(f"square_array_{fraction}", "prm/validation/square_array.prm",
                    [f"Geometry/Box/Pillars=0.5, 0.5, {math.sqrt(fraction / math.pi)}"])
        section.relative(f"square array, solid fraction {fraction}: drag",
                         array.last("pillars_force_x"), drag, 1.5e-3)


def carreau(run: Runner, section: Section) -> None:
    heights = np.linspace(0.02, 0.5, 25)
    result = run("carreau", "prm/validation/carreau.prm",
                 ["Output/Probes=" + "; ".join(f"0.5, {y:.2f}" for y in heights)])
    speeds = np.array([result.last(f"probe_{k + 1}_vx") for k in range(len(heights))])
    # With a power index of 1/2 the law can be solved for the shear rate at a given stress.
    y = (np.arange(50000) + 0.5) * 1e-5
    stress = 10 * (0.5 - y)
    rate = stress * np.sqrt(stress**2 / 2 + np.hypot(stress**2 / 2, 1)) / 10
    exact = np.interp(heights, y + 0.5e-5, 1e-5 * np.cumsum(rate))
    worst = np.argmax(np.abs(speeds / exact - 1))
    section.relative("speed at the worst of 25 heights", speeds[worst], exact[worst], 4e-3)
