"""Studies by pachinko-dld. The references are from contrib/oracle/dld.py."""

from typing import Any, NamedTuple, Sequence

from .page import Section
from .runs import Runner

Summary = dict[str, Any]

CELL, DISC = "prm/dld_cell.prm", "prm/dld_disc.prm"
ARRAY = "Geometry/Pillar array/"
TILTED = "DLD/Lateral condition=zero pressure gradient"
SEARCH_ONLY = "DLD/Diameters="

MICROMETRE = 1e-6  # The references' unit of length.

RESOLVED_GOAL = 6e-3  # The README's claim.
DILUTE_GOAL = 0.015
BRACKET = 4e-3  # Two searches for one root need agree only to the width of their bracket.


class Case(NamedTuple):
    name: str
    file: str
    overrides: list[str]
    resolved: float
    dilute: float | None = None


FIRST, FIRST_TILTED, SECOND = ("first array, contact gap 1", "first array, tilted, contact gap 1",
                               "second array, contact gap 0.25")
CASES = [
    Case(FIRST, CELL, [], 16.124, 14.436),
    Case("first array, contact gap 0.5", CELL, [SEARCH_ONLY, "Contact/Gap=0.5 um"], 20.723),
    Case(FIRST_TILTED, CELL, [SEARCH_ONLY, TILTED], 8.576),
    Case("first array, tilted, contact gap 0.5", CELL,
         [SEARCH_ONLY, TILTED, "Contact/Gap=0.5 um"], 13.615),
    Case("second array, contact gap 0.1", DISC, ["Contact/Gap=0.1 um"], 7.570),
    Case(SECOND, DISC, [], 5.602, 5.533),
    Case("second array, contact gap 0.5", DISC, ["Contact/Gap=0.5 um"], 3.922),
]

# Name, overrides, the factor on lengths, the sign of angles.
IMAGES = [
    ("mirrored", ["DLD/Diameters=14 um, 18 um", ARRAY + "Row shift=-7.8 um"], 1.0, -1),
    ("7 times as large", [ARRAY + "Pitch=385 um, 436.8 um", ARRAY + "Row shift=54.6 um",
                          ARRAY + "Pillar diameter=245 um", "Contact/Gap=7 um",
                          "DLD/Diameters=98 um, 126 um"], 7.0, 1),
    ("without units", [ARRAY + "Pitch=55, 62.4", ARRAY + "Row shift=7.8",
                       ARRAY + "Pillar diameter=35", "Contact/Gap=1", "DLD/Diameters=14, 18",
                       "Fluid/Viscosity=1.0219e-9", "DLD/Mean velocity=30"], 1 / MICROMETRE, 1),
]


def study(run: Runner, name: str, case: str, overrides: Sequence[str] = ()) -> Summary:
    folder = "dld_" + name.replace(",", "").replace(" ", "_")
    return run(folder, case, overrides, ranks=2, driver="pachinko-dld").summary()


def critical(summary: Summary, kind: str = "resolved") -> float:
    value = summary.get("critical_diameter", {}).get(kind)
    return float("nan") if value is None else float(value) / MICROMETRE


def check_empty_cells(studies: dict[str, Summary], section: Section) -> None:
    for name, lane, tracer in [(FIRST, 5.762544, 11.43646), (FIRST_TILTED, 3.444036, 6.852275)]:
        summary = studies[name]
        for label, row, column, reference in [("xx", 0, 0, 48.3454), ("xy", 0, 1, 4.11435),
                                              ("yy", 1, 1, 30.4976)]:
            section.relative(f"{name}: permeability {label}",
                             summary["permeability"][row][column] / MICROMETRE**2, reference, 2e-4)
        section.relative(f"{name}: first lane's width", summary["first_lane_width"] / MICROMETRE,
                         lane, 2e-4)
        section.relative(f"{name}: tracer", critical(summary, "tracer"), tracer, 5e-4)
    section.relative(f"{SECOND}: tracer", critical(studies[SECOND], "tracer"), 3.652, 5e-4)


def check_critical_diameters(studies: dict[str, Summary], section: Section) -> None:
    for case in CASES:
        for kind, estimate, reference, goal in [
                ("resolved", "error_estimate", case.resolved, RESOLVED_GOAL),
                ("dilute", "dilute_error_estimate", case.dilute, DILUTE_GOAL)]:
            if reference is not None:
                value = critical(studies[case.name], kind)
                section.relative(f"{case.name}: {kind}", value, reference, goal)
                section.holds(f"{case.name}: `{estimate}` covers the error",
                              abs(value - reference) <= critical(studies[case.name], estimate))
    section.holds("each of these studies has a dilute value",
                  all(critical(summary, "dilute") > 0 for summary in studies.values()))


def check_modes(first: Summary, section: Section) -> None:
    expected = [("zigzag", 8, 0.0), ("zigzag", 8, 0.0), ("zigzag", 7, -1.161), ("bump", 1, 8.072)]
    for particle, (mode, period, angle) in zip(first["particles"], expected, strict=True):
        section.holds(
            f"{FIRST}: diameter {particle['diameter'] / MICROMETRE:g} is in {mode} mode at "
            f"{angle:g}°, period {period}",
            (particle["mode"], particle["period"]) == (mode, period)
            and abs(particle["migration_angle"] - angle) < 1e-3)


def check_soft(run: Runner, rigid: Summary, section: Section) -> None:
    designs = study(run, "soft", "prm/dld_soft_cell.prm")["designs"]
    for kind, goal in [("resolved", 7e-3), ("dilute", DILUTE_GOAL)]:
        values = [critical(design, kind) for design in designs]
        section.relative(f"stiff neo-Hookean disc: {kind}", values[0], critical(rigid, kind), goal)
        section.holds(f"{kind} falls as the disc softens",
                      all(softer < stiffer for stiffer, softer in zip(values, values[1:])))


def check_images(run: Runner, original: Summary, section: Section) -> None:
    for name, overrides, scale, sign in IMAGES:
        image = study(run, name, CELL, overrides)
        section.relative(f"{name}: permeability xy", image["permeability"][0][1],
                         sign * scale**2 * original["permeability"][0][1], 1e-6)
        for kind in ("resolved", "dilute"):
            section.relative(f"{name}: {kind}", critical(image, kind),
                             scale * critical(original, kind), BRACKET)
        section.holds(
            f"{name}: the migration angles of two diameters agree",
            all(abs(particle["migration_angle"] - sign * twin["migration_angle"]) < 1e-9
                for particle, twin in zip(image["particles"], original["particles"][2:],
                                          strict=True)))


def dld(run: Runner, section: Section) -> None:
    studies = {case.name: study(run, case.name, case.file, case.overrides) for case in CASES}
    check_empty_cells(studies, section)
    check_critical_diameters(studies, section)
    check_modes(studies[FIRST], section)
    check_soft(run, studies[FIRST], section)
    check_images(run, studies[FIRST], section)
