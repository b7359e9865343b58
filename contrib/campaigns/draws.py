"""Draws arrays and materials. The pitch along the flow, its mean speed and the viscosity are 1."""

import math
from dataclasses import dataclass
from pathlib import Path
from random import Random

from .runs import Keys, listed

Point = tuple[float, float]


def log_uniform(random: Random, least: float, most: float) -> float:
    return least * math.pow(most / least, random.random())


@dataclass(frozen=True)
class Frame:
    """The units in which a case is written, and whether it is mirrored in y."""
    length: float = 1
    speed: float = 1
    viscosity: float = 1
    side: int = 1

    @property
    def time(self) -> float:
        return self.length / self.speed

    @property
    def stress(self) -> float:
        return self.viscosity / self.time

    @property
    def density(self) -> float:
        return self.viscosity / (self.speed * self.length)

    def lengths(self, *values: float) -> str:
        return listed(*(self.length * value for value in values))


def distance_to_polygon(point: Point, polygon: list[Point]) -> float:
    """Negative inside."""
    x, y = point
    distance, inside = math.inf, False
    for (ax, ay), (bx, by) in zip(polygon, polygon[1:] + polygon[:1]):
        along = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / math.dist((ax, ay), (bx, by))**2
        along = min(1, max(0, along))
        distance = min(distance, math.dist(point, (ax + along * (bx - ax), ay + along * (by - ay))))
        if (ay > y) != (by > y) and x < ax + (y - ay) * (bx - ax) / (by - ay):
            inside = not inside
    return -distance if inside else distance


# In a box of side 2.
OUTLINES: dict[str, list[Point]] = {
    "square": [(-1, -1), (1, -1), (1, 1), (-1, 1)],
    "triangle": [(-1, -1), (1, -1), (0, 1)],
    "I-shape": [(-1, -1), (-0.5, -1), (-0.5, -1 / 3), (0.5, -1 / 3), (0.5, -1), (1, -1), (1, 1),
                (0.5, 1), (0.5, 1 / 3), (-0.5, 1 / 3), (-0.5, 1), (-1, 1)],
    "outline": [(-1, 0), (-0.5, -1), (0.5, -1), (1, 0), (0.5, 1), (-0.5, 1)],
}
ROUND = [(math.cos(k * math.pi / 180), math.sin(k * math.pi / 180)) for k in range(360)]


@dataclass
class Array:
    shape: str
    width: float
    length: float
    rotation: float
    corner_radius: float
    pitch: float
    shift: float

    @staticmethod
    def draw(random: Random) -> "Array":
        shape = random.choice(["circle", "ellipse", "square", "square", "triangle", "triangle",
                               "I-shape", "outline"])
        width = random.uniform(0.35, 0.5)
        length = width * (1 if shape == "circle" else random.uniform(0.8, 1.15))
        rotation = random.choice([0, 0, 45, 90, 180, random.uniform(0, 360)])
        is_rounded = shape in OUTLINES and random.random() < 0.35
        pitch = random.uniform(0.95, 1.25)
        return Array(shape, width, length, 0 if shape == "circle" else rotation,
                     width * random.uniform(0.02, 0.09) if is_rounded else 0, pitch,
                     pitch * log_uniform(random, 1 / 50, 1 / 4))

    def polygon(self) -> list[Point]:
        """Of the pillar at the origin, before its corners are rounded."""
        cos, sin = math.cos(math.radians(self.rotation)), math.sin(math.radians(self.rotation))
        upright = [(x * self.length / 2, y * self.width / 2)
                   for x, y in OUTLINES.get(self.shape, ROUND)]
        return [(cos * x - sin * y, sin * x + cos * y) for x, y in upright]

    def lateral_gap(self) -> float:
        polygon = self.polygon()
        return min(distance_to_polygon((x, y + sign * self.pitch), polygon)
                   for x, y in polygon[::1 + len(polygon) // 90] for sign in (-1, 1))

    def distance(self, point: Point) -> float:
        """From the nearest pillar of the periodic array."""
        polygon = self.polygon()
        distances = []
        for column in (math.floor(point[0]), math.floor(point[0]) + 1):
            y = (point[1] - column * self.shift) % self.pitch
            distances += [distance_to_polygon((point[0] - column, y - row * self.pitch), polygon)
                          for row in (0, 1)]
        return min(distances)

    def keys(self, frame: Frame, folder: Path) -> Keys:
        keys = {
            "Pitch": frame.lengths(1, self.pitch),
            "Row shift": frame.lengths(frame.side * self.shift),
            "Pillar shape": self.shape,
            "Pillar diameter": frame.lengths(self.width),
        }
        if self.shape != "circle":
            keys["Pillar length"] = frame.lengths(self.length)
            # Every shape is its own image in x.
            keys["Pillar rotation"] = listed(self.rotation if frame.side > 0 else
                                             180 - self.rotation)
        if self.corner_radius:
            keys["Corner radius"] = frame.lengths(self.corner_radius)
        if self.shape == "outline":
            table = folder / "outline.csv"
            table.write_text("x, y\n" + "".join(listed(*p) + "\n" for p in OUTLINES["outline"]))
            keys["Outline file"] = str(table)
        return {"Geometry/Type": "pillar array"} | {
            f"Geometry/Pillar array/{key}": value for key, value in keys.items()}


@dataclass
class Materials:
    """The numbers are those of a passage: rho u G / mu and 6 mu u / (G shear modulus)."""
    reynolds: float
    capillary: float
    fluid_density: float
    density_ratio: float
    law: str
    shear_modulus: float
    solid_viscosity: float

    @staticmethod
    def draw(random: Random, width: float, speed: float, inertial_share: float,
             soft_share: float) -> "Materials":
        reynolds = log_uniform(random, 0.1, 20) if random.random() < inertial_share else 0
        capillary = log_uniform(random, 0.01, 1) if random.random() < soft_share else 0
        law = random.choice(["neo-Hookean"] * 4 + ["Mooney-Rivlin", "Fung"])
        return Materials(reynolds, capillary, reynolds / (speed * width),
                         random.choice([1, 1.05, 2.5]), law if capillary else "rigid",
                         6 * speed / (width * capillary) if capillary else 0,
                         random.choice([0, 0, log_uniform(random, 0.3, 10)]))

    def keys(self, frame: Frame, particle: str) -> Keys:
        keys = {
            "Fluid/Viscosity": listed(frame.viscosity),
            "Fluid/Density": listed(frame.density * self.fluid_density),
            f"{particle}/Material": self.law,
            f"{particle}/Density": listed(frame.density * self.fluid_density * self.density_ratio),
        }
        if self.capillary:
            keys[f"{particle}/Shear modulus"] = listed(frame.stress * self.shear_modulus)
            keys[f"{particle}/Viscosity"] = listed(frame.viscosity * self.solid_viscosity)
        return keys

    def __str__(self) -> str:
        softness = f" Ca {self.capillary:.2g}" if self.capillary else ""
        viscous = " viscous" if self.capillary and self.solid_viscosity else ""
        return f"{self.law}{softness}{viscous}, Re {self.reynolds:.2g}"


def draw_contact_gap(random: Random, width: float) -> float:
    return width * log_uniform(random, 0.005, 0.04)
