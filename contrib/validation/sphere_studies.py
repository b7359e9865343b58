"""Studies by pachinko-dld in 3D, for which there is no exact value."""

import math

from .page import Section, table
from .runs import Runner
from .studies import MICROMETRE, Summary, critical

CASE = "prm/dld_sphere.prm"
DRAFT = "Accuracy=draft"


def with_error(summary: Summary, kind: str) -> str:
    estimate = "dilute_error_estimate" if kind == "dilute" else "error_estimate"
    return f"{critical(summary, kind):.2f} ± {critical(summary, estimate):.2f}"


def dld_sphere(run: Runner, section: Section) -> None:
    summary = run("dld_sphere", CASE, driver="pachinko-dld").summary()
    # A tracer is kept from the pillar by its radius and the contact gap. A sphere also has to drain
    # a film, so the pillar displaces it less. Beads come nearer than this contact gap.
    tracer_with_gap, davis_fit = 3.652 - 2 * 0.25, 4.64
    for kind in ("resolved", "dilute"):
        section.at_least(f"{kind}, against a tracer with the contact gap", critical(summary, kind),
                         tracer_with_gap)
        section.at_most(f"{kind}, against Davis's fit", critical(summary, kind), davis_fit)
    section.at_most("error estimate over the critical diameter",
                    critical(summary, "error_estimate") / critical(summary), 0.05)
    fine = run("dld_sphere_fine", CASE, ["Accuracy=fine"], driver="pachinko-dld").summary()
    section.absolute("resolved, against that at fine accuracy", critical(summary), critical(fine),
                     critical(summary, "error_estimate"))
    section.extras.append(
        table(["Dilute", "Resolved", "On the coarser mesh", "Of a tracer"], [[
            *(with_error(summary, kind) for kind in ("dilute", "resolved")),
            *(f"{critical(summary, key):.2f}" for key in ("coarse", "tracer"))
        ]]))


def empty_cells(run: Runner, section: Section) -> None:
    """Against the fit of Inglis et al., whose own error is not known."""
    pitch = 20
    for pillar, depth in [(6, 10), (10, 20), (10, 80), (16, 20)]:
        summary = run(f"empty_cell_{pillar}_{depth}", CASE, [
            f"Geometry/Pillar array/Pillar diameter={pillar} um",
            f"Geometry/Pillar array/Depth={depth} um", "DLD/Find critical diameter=false",
            "Output/Report=false"], driver="pachinko-dld").summary()
        fit = 1 + (1.702 * (0.6 + math.tan(math.pi * pillar / (2 * pitch)))**2.682
                   * (depth / pitch)**1.833)
        section.relative(f"pillars of {pillar} µm, depth {depth} µm: resistance over a slit's",
                         (depth * MICROMETRE)**2 / (12 * summary["permeability"][0][0]), fit, 0.1)


def davis(run: Runner, section: Section) -> None:
    """Nothing is fitted here, so there is no goal."""
    rows = []
    for fraction in (0.02, 0.05, 0.1, 0.2):
        rows.append([f"{fraction:g}", f"{1.4 * 10 * fraction**0.48:.2f}"])
        for gap in (50, 10):
            rows[-1].append(with_error(run(f"davis_{fraction}_{gap}", CASE, [
                DRAFT, f"Geometry/Pillar array/Row shift={20 * fraction:g} um",
                f"Contact/Gap={gap} nm"], driver="pachinko-dld").summary(), "dilute"))
    section.extras.append(
        table(["Row shift fraction", "Davis's fit, µm", "Contact gap 50 nm", "10 nm"], rows))


def heights(run: Runner, section: Section) -> None:
    found = run("heights", CASE, [DRAFT, "DLD/Heights=3"],
                driver="pachinko-dld").summary()["critical_diameter"]
    shares = [share for _, share in found["bump_shares"]]
    section.holds("the share that bumps rises from 0 to 1 with the diameter",
                  shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1))
    section.extras.append(
        table(["Height, µm", "Critical diameter, µm"],
              [[f"{value / MICROMETRE:.2f}" for value in row] for row in found["by_height"]]))


def soft_sphere_study(run: Runner, section: Section) -> None:
    materials: dict[str, list[str]] = {"rigid": []}
    materials |= {
        f"{modulus} Pa": ["DLD/Particle/Material=neo-Hookean",
                          f"DLD/Particle/Shear modulus={modulus} Pa"] for modulus in (300, 30)}
    results = [run("sphere_" + name.replace(" ", "_"), CASE, [DRAFT, *keys], driver="pachinko-dld")
               for name, keys in materials.items()]
    rigid, stiff, _ = (result.summary() for result in results)
    section.absolute("the stiffer one's resolved, against the rigid one's", critical(stiff),
                     critical(rigid), critical(rigid, "error_estimate"))
    section.extras.append(table(["Shear modulus", "Resolved, µm", "Dilute, µm", "Minutes"], [
        [name, with_error(result.summary(), "resolved"), with_error(result.summary(), "dilute"),
         f"{result.seconds / 60:.1f}"] for name, result in zip(materials, results)]))
