"""Soft spheres in the duct of deformability cytometry, against Wittwer et al.'s table."""

import base64
import math
import re
import zlib
from pathlib import Path

import numpy as np

from .page import Section
from .runs import Array, Runner

# Radius in um and Young's modulus in kPa; the silhouette's area in um^2 and its deformation.
CELLS = [(4.602, 0.75, 65.35, 0.0346), (5.430, 1.123, 91.92, 0.0209),
         (7.031, 2.424, 155.40, 0.00952)]
QUARTER = ["Geometry/Box/Lower corner=0, 0, 0", "Boundaries/bottom/Type=symmetry",
           "Boundaries/back/Type=symmetry"]


def cell_nodes(frame: Path) -> Array:
    """Of a particle's quadratic cells, by cell, three indices and component."""
    found = re.search(r"<Points>\s*<DataArray[^>]*>\s*(\S+)", frame.read_text())
    if found is None:
        raise RuntimeError(f"{frame} has no points.")
    header = 24  # Of one compressed block.
    data = zlib.decompress(base64.b64decode(found[1][header:]))
    return np.frombuffer(data, np.float32).astype(np.float64).reshape(-1, 3, 3, 3, 3)


def silhouette(nodes: Array) -> tuple[float, float]:
    """The area of the convex hull as seen along z, and 1 - 2 sqrt(pi area) / perimeter."""
    s = np.linspace(0, 1, 13)
    basis = np.array([(1 - s) * (1 - 2 * s), 4 * s * (1 - s), s * (2 * s - 1)])
    points = np.einsum("cijkd,ia,jb,kg->cabgd", nodes[..., :2], basis, basis, basis,
                       optimize=True).reshape(-1, 2)
    hull = np.array([points[np.argmax(points @ [math.cos(angle), math.sin(angle)])]
                     for angle in np.linspace(0, 2 * math.pi, 721)])
    hull -= hull[0].copy()
    area = float(np.sum(hull[:-1, 0] * hull[1:, 1] - hull[:-1, 1] * hull[1:, 0]) / 2)
    perimeter = float(np.sum(np.linalg.norm(np.diff(hull, axis=0), axis=1)))
    return area, 1 - 2 * math.sqrt(math.pi * area) / perimeter


def cytometry(run: Runner, section: Section) -> None:
    for radius, modulus, area, deformation in CELLS:
        result = run(f"cytometry_{radius}", "prm/benchmarks/cytometry.prm", QUARTER + [
            f"Particles/cell/Radius={radius}e-6", f"Particles/cell/Shear modulus={modulus / 3}e3",
            "Time/End time=4e-4", "Output/Interval=1e-4", "Output/Report=false"])
        earlier, last = (silhouette(1e6 * cell_nodes(frame)) for frame in
                         sorted(result.result.directory.glob("vtu/particles_*.vtu"))[-2:])
        section.relative(f"radius {radius} µm: area in µm²", last[0], area, 0.02)
        section.relative(f"radius {radius} µm: deformation", last[1], deformation, 0.1)
        section.at_most(f"radius {radius} µm: its change in the last quarter of the run",
                        abs(earlier[1] / last[1] - 1), 0.03)
