"""The figures by which pachinko-dld is judged, each beside its reference."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

Run = Callable[[str, str, list[str]], Path]
Row = tuple[str, str, float, float, str, float]
Summary = dict[str, Any]

CELL = "prm/dld_cell.prm"
ARRAY = "Geometry/Pillar array/"
FITTED = "body-fitted P2/P1 elements (FreeFem++)"
TILTED = "DLD/Lateral condition=zero pressure gradient"
SEARCH_ONLY = "DLD/Diameters="
TWO_SIZES = "DLD/Diameters=14, 18"

# Name, case, overrides, critical diameter, tolerance.
RESOLVED: list[tuple[str, str, list[str], float, float]] = [
    ("dld_flux_gap1", CELL, [], 16.124, 0.02),
    ("dld_flux_gap0.5", CELL, [SEARCH_ONLY, "Contact/Gap=0.5"], 20.723, 0.02),
    ("dld_tilted_gap1", CELL, [SEARCH_ONLY, TILTED], 8.576, 0.02),
    ("dld_tilted_gap0.5", CELL, [SEARCH_ONLY, TILTED, "Contact/Gap=0.5"], 13.615, 0.02),
    ("dld_second_gap0.1", "prm/dld_disc.prm", ["Contact/Gap=0.1"], 7.570, 0.03),
    ("dld_second_gap0.25", "prm/dld_disc.prm", [], 5.602, 0.03),
    ("dld_second_gap0.5", "prm/dld_disc.prm", ["Contact/Gap=0.5"], 3.922, 0.03),
]

# Name, overrides, the factor on lengths, the sign of angles.
IMAGES = [
    ("dld_mirrored", [TWO_SIZES, ARRAY + "Row shift=-7.8"], 1.0, -1),
    ("dld_scaled", [ARRAY + "Pitch=385, 436.8", ARRAY + "Row shift=54.6",
                    ARRAY + "Pillar diameter=245", "Contact/Gap=7", "DLD/Diameters=98, 126"],
     7.0, 1),
    ("dld_si", [ARRAY + "Pitch=55e-6, 62.4e-6", ARRAY + "Row shift=7.8e-6",
                ARRAY + "Pillar diameter=35e-6", "Contact/Gap=1e-6", "DLD/Diameters=14e-6, 18e-6",
                "Fluid/Viscosity=1.0219e-3", "DLD/Mean velocity=0.03"], 1e-6, 1),
]


def summary(folder: Path) -> Summary:
    result: Summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    return result


def critical(study: Summary, kind: str = "resolved") -> float:
    value = study.get("critical_diameter", {}).get(kind)
    return float("nan") if value is None else float(value)


def holds(case: str, claim: str, is_true: bool, source: str) -> Row:
    return case, claim + " (1 if so)", float(is_true), 1.0, source, 0.0


def empty_cell_rows(studies: dict[str, Summary]) -> Iterator[Row]:
    for name, lane, tracer in [("dld_flux_gap1", 5.7625, 11.436),
                               ("dld_tilted_gap1", 3.4440, 6.852)]:
        study = studies[name]
        for label, row, column, reference in [("xx", 0, 0, 48.3454), ("xy", 0, 1, 4.11435),
                                              ("yy", 1, 1, 30.4976)]:
            yield (name, "permeability " + label, study["permeability"][row][column], reference,
                   FITTED, 0.002)
        yield name, "first lane's width", study["first_lane_width"], lane, FITTED, 0.005
        yield name, "tracer's critical diameter", critical(study, "tracer"), tracer, FITTED, 0.005
    name = "dld_second_gap0.25"
    yield (name, "tracer's critical diameter", critical(studies[name], "tracer"), 3.652, FITTED,
           0.005)


def resolved_rows(studies: dict[str, Summary]) -> Iterator[Row]:
    for name, _, _, reference, tolerance in RESOLVED:
        value = critical(studies[name])
        yield name, "critical diameter", value, reference, FITTED, tolerance
        yield holds(name, "the error estimate covers the error",
                    abs(value - reference) <= critical(studies[name], "error_estimate"), FITTED)
    expected = [("zigzag", 8, 0.0), ("zigzag", 8, 0.0), ("zigzag", 7, -1.161), ("bump", 1, 8.072)]
    for particle, (mode, period, angle) in zip(studies["dld_flux_gap1"]["particles"], expected):
        yield holds("dld_flux_gap1",
                    f"diameter {particle['diameter']:g}: {mode}, period {period}, angle {angle:g}",
                    (particle["mode"], particle["period"]) == (mode, period)
                    and abs(particle["migration_angle"] - angle) < 1e-3, FITTED)


def soft_rows(run: Run, rigid: Summary) -> Iterator[Row]:
    name = "dld_soft"
    values = [critical(design)
              for design in summary(run(name, "prm/dld_soft_cell.prm", []))["designs"]]
    yield (name, "critical diameter of a stiff neo-Hookean disc", values[0], critical(rigid),
           "the rigid disc", 0.01)
    yield holds(name, "the critical diameter falls as the disc softens",
                all(softer < stiffer for stiffer, softer in zip(values, values[1:])),
                "lift of a soft particle from a wall")


def image_rows(run: Run, original: Summary) -> Iterator[Row]:
    for name, overrides, scale, sign in IMAGES:
        image = summary(run(name, CELL, overrides))
        source = "the original array"
        yield (name, "permeability xy", image["permeability"][0][1],
               sign * scale**2 * original["permeability"][0][1], source, 0.001)
        yield (name, "critical diameter", critical(image), scale * critical(original), source,
               0.004)  # The width of the search's bracket.
        for particle, twin in zip(image["particles"], original["particles"][2:]):
            yield (name, f"migration angle of diameter {particle['diameter']:g}",
                   particle["migration_angle"], sign * twin["migration_angle"], source, 1e-9)


def rows(run: Run) -> Iterator[Row]:
    """Yields case, quantity, value, reference, source and relative tolerance."""
    studies = {name: summary(run(name, case, overrides))
               for name, case, overrides, _, _ in RESOLVED}
    yield from empty_cell_rows(studies)
    yield from resolved_rows(studies)
    yield from soft_rows(run, studies["dld_flux_gap1"])
    yield from image_rows(run, studies["dld_flux_gap1"])
