"""Soft solids in 2D."""

import numpy as np

from .page import Section, number, table
from .rigid import disc
from .runs import Runner, uniform

SHEAR = "prm/validation/soft_disc_shear.prm"
SOFT_GAP_GOAL = 0.03  # The share of the contact gap by which soft particles may miss it.


def steady_deformation(capillary: float, is_viscous: bool) -> float:
    if not is_viscous:
        return float(capillary / np.hypot(1, capillary))
    roots = np.roots([1, capillary, 1, -capillary])
    return float(roots[np.argmin(np.abs(roots.imag))].real)


def soft_shear(run: Runner, section: Section) -> None:
    with section.plot("Deformation over its steady value, against time") as axes:
        for capillary in (0.2, 0.02):
            for viscosity in (0, 1):
                result = run(f"soft_shear_{capillary}_{viscosity}", SHEAR,
                             disc([f"Shear modulus={1 / capillary}", f"Viscosity={viscosity}"]))
                label = f"Ca = {capillary}, solid viscosity {viscosity}"
                exact = steady_deformation(capillary, viscosity > 0)
                section.relative(label + ": deformation", result.last("deformation"), exact, 6e-3)
                section.at_most(label + ": drift of the area", result.volume_drift(), 1.2e-4)
                axes.plot(result.path()["time"], result.path()["deformation"] / exact, label=label)
        axes.set(xlabel="time x shear rate", ylabel="deformation / theory", ylim=(0.9, 1.1))


def cavity(run: Runner, section: Section) -> None:
    result = run("cavity", "prm/validation/cavity.prm")
    path = result.path()
    # The published paths themselves differ by 0.01.
    section.absolute("least x", np.min(path["x"]), 0.289, 0.01)
    section.absolute("largest y", np.max(path["y"]), 0.868, 0.01)
    section.absolute("largest x", np.max(path["x"]), 0.702, 0.015)
    section.at_most("drift of the area", result.volume_drift(), 2e-6)
    with section.plot("The path of the disc's centroid in the cavity") as axes:
        axes.plot(path["x"], path["y"], label="Pachinko")
        axes.plot([0.289, 0.46, 0.702], [0.72, 0.868, 0.77],
                  "ko",
                  fillstyle="none",
                  label="Sugiyama et al.")
        axes.set(aspect="equal", xlabel="x", ylabel="y", xlim=(0, 1), ylim=(0.3, 1))


def halving(run: Runner, section: Section) -> None:
    cases = [("soft disc in shear, deformation at t = 0.4", SHEAR, ["Time/End time=0.4"],
              "deformation", 0.025),
             ("soft disc in the cavity, x at t = 1", "prm/validation/cavity.prm",
              uniform(1 / 24) + [
                  "Time/End time=1", "Boundaries/top/Function expression="
                  "sin(pi * x)^2 * sin(pi * t / 2)^2; 0"
              ], "x", 0.1),
             ("rigid disc before two pillars, y at t = 0.4", "prm/two_pillars.prm",
              ["Time/End time=0.4", "Particles/cell/Material=rigid", "Accuracy=fine"], "y", 0.04)]
    for k, (label, case, overrides, column, step) in enumerate(cases):
        values = [
            run(f"halving_{k}_{n}", case, overrides + [f"Time/Time step={step / n}"]).last(column)
            for n in (1, 2, 4)
        ]
        section.at_least(f"{label}, from a step of {step}",
                         abs((values[0] - values[1]) / (values[1] - values[2])), 3.5)


def triangle_tip(run: Runner, section: Section) -> None:
    near_tip = ["Particles/cell/Center=0.8, 0.41", "Time/End time=0.16"]
    paths = {step: run(f"triangle_tip_{step}", "prm/validation/triangle_tip.prm",
                       [*near_tip, f"Time/Time step={step}"]).path()
             for step in ("0.01", "0.001", "0.0001", "auto")}
    finest = paths["0.0001"]

    def distance(step: str) -> float:
        path = paths[step]
        return float(np.max(np.hypot(*(path[c] - np.interp(path["time"], finest["time"], finest[c])
                                       for c in "xy")))) / 0.18

    for step, goal in [("0.01", 0.03), ("0.001", 0.003), ("auto", 0.03)]:
        section.at_most(f"step {step}: distance from the path of 0.0001, in radii", distance(step),
                        goal)
    speeds = [np.max(np.hypot(paths[step]["vx"], paths[step]["vy"])) for step in paths]
    section.at_most("greatest peak speed over the least", max(speeds) / min(speeds), 1.1)
    section.relative("step 0.0001: least gap", np.min(finest["gap"]), 0.02, SOFT_GAP_GOAL)


def leaflet(run: Runner, section: Section) -> None:
    # A beam under its own weight sags by q L^4 / (8 E' I), with E' = 4 G in plane strain. Its
    # centroid sags by 2/5 of that.
    length, thickness, weight, modulus = 0.8, 0.04, 1e-3, 1e3
    exact = -0.4 * weight * length**3 / (8 * 4 * modulus * thickness**3 / 12)
    rows = []
    for accuracy in ("draft", "normal", "fine"):
        path = run("beam_" + accuracy, "prm/validation/beam.prm", ["Accuracy=" + accuracy]).path()
        sag = path["x"][0] - path["x"][-1]
        rows.append([accuracy, number(sag / exact, 5)])
        if accuracy == "normal":
            section.relative("bent by a force: displacement of the centroid", -sag, -exact, 0.03)
    section.extras.append(table(["Accuracy", "Displacement over beam theory's"], rows))


def crowd(run: Runner, section: Section) -> None:
    everyone = run("crowd_100", "prm/validation/crowd.prm").path()
    volumes = everyone["volume"].reshape(-1, 100)
    section.at_least("particles at the end", np.sum(everyone["time"] == everyone["time"][-1]), 100)
    section.relative("least gap", np.min(everyone["gap"]), 0.4, SOFT_GAP_GOAL)
    section.at_most("largest drift of a volume", np.max(np.abs(volumes / volumes[0] - 1)), 6e-4)
