"""Cases in 3D."""

import math

import numpy as np

from .page import Section
from .runs import Runner


def cubic_array(run: Runner, section: Section) -> None:
    for fraction, drag in [(0.027, 2.008), (0.125, 4.292)]:
        radius = (3 * fraction / (4 * math.pi))**(1 / 3)
        result = run(f"cubic_array_{fraction}", "prm/validation/cubic_array.prm",
                     [f"Particles/sphere/Radius={radius}"])
        section.relative(f"solid fraction {fraction}: drag over Stokes's",
                         result.last("pressure_drop") / (6 * math.pi * radius), drag, 0.02)


def soft_sphere(run: Runner, section: Section) -> None:
    result = run("soft_sphere", "prm/validation/soft_sphere_shear.prm")
    section.relative("deformation", result.last("deformation"), 0.2417, 0.04)
    section.at_most("drift of the volume", result.volume_drift(), 2e-3)


def settling_sphere(run: Runner, section: Section) -> None:
    path = run("settling_sphere", "prm/validation/settling_sphere.prm").path()
    section.relative("peak speed", -np.min(path["vy"]), 0.0360, 0.05)
