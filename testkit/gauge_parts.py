"""Three designs for the virtual gauges, with each face as a fine grid out to its edges. Round faces run along z."""
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mock_parts import Kernel

STEP = 0.25
ANGLES = np.linspace(0, 2 * np.pi, 480, endpoint=False)
CIRCLE = np.c_[np.cos(ANGLES), np.sin(ANGLES), 0 * ANGLES]
Circle = tuple[float, float, float]


@dataclass
class Face:
    points: np.ndarray
    weights: np.ndarray  # The area that each point stands for.
    margins: np.ndarray  # How far each is from an edge.
    middle: np.ndarray
    normal: np.ndarray | None = None  # A plane's, out of the material.
    radius: float = 0.0
    sense: int = 1  # -1 for a bore.
    rows: int = 0  # Where the points are whole rings or lines.

    def normals(self, points: np.ndarray) -> np.ndarray:
        if self.normal is not None:
            return np.broadcast_to(self.normal, points.shape)
        arms = (points - self.middle) * (1, 1, 0)
        return self.sense * arms / np.hypot(arms[:, :1], arms[:, 1:2])

    def heights(self, points: np.ndarray) -> np.ndarray:
        """Exact distances from the design, positive where there is more material."""
        return np.einsum("ij,ij->i", points - self.middle, self.normals(points)) - self.sense * self.radius


def stations(low: float, high: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    places = np.linspace(low, high, round((high - low) / STEP) + 1)
    margins = np.minimum(places - low, high - places)
    return places, np.where(margins < 1e-9, 0.5, 1.0), margins


def cylinder(x: float, y: float, radius: float, low: float, high: float, sense: int) -> Face:
    levels, weights, margins = stations(low, high)
    return Face(np.concatenate([radius * CIRCLE + (x, y, z) for z in levels]), radius * weights.repeat(len(CIRCLE)),
                margins.repeat(len(CIRCLE)), np.array([x, y, (low + high) / 2]), None, radius, sense, len(levels))


def annulus(inner: float, outer: float, z: float, side: int) -> Face:
    radii, weights, margins = stations(inner, outer)
    return Face(np.concatenate([radius * CIRCLE + (0, 0, z) for radius in radii]), (radii * weights).repeat(len(CIRCLE)),
                margins.repeat(len(CIRCLE)), np.array([0, 0, z]), np.array([0.0, 0, side]), rows=len(radii))


def rectangle(axis: int, level: float, side: int, one: tuple[float, float], other: tuple[float, float],
              holes: tuple[Circle, ...] = (), notch: tuple[float, float, float] | None = None) -> Face:
    """`one` and `other` span the remaining axes in order. A notch runs between two values of the first, above a third."""
    (u, u_weights, u_margins), (v, v_weights, v_margins) = stations(*one), stations(*other)
    flat = np.stack(np.meshgrid(u, v), axis=-1).reshape(-1, 2)
    weights, margins = np.outer(v_weights, u_weights).ravel(), np.minimum.outer(v_margins, u_margins).ravel()
    for x, y, radius in holes:
        margins = np.minimum(margins, np.hypot(*(flat - (x, y)).T) - radius)
    if notch:
        margins = np.minimum(margins, np.max([notch[0] - flat[:, 0], flat[:, 0] - notch[1], notch[2] - flat[:, 1]], axis=0))
    kept = margins > -1e-9
    rims = [radius * CIRCLE[::4, :2] + (x, y) for x, y, radius in holes]
    flat, none = np.concatenate([flat[kept], *rims]), np.zeros(sum(map(len, rims)))
    return Face(np.insert(flat, axis, level, axis=1), np.r_[weights[kept], none], np.r_[margins[kept], none],
                np.insert([np.mean(one), np.mean(other)], axis, level), side * np.eye(3)[axis], rows=len(v) * bool(kept.all()))


@dataclass
class Design:
    name: str
    build: Callable[[Kernel], object]
    faces: dict[str, Face]
    triangles: int


def drills(o: Kernel, holes: dict[str, Circle]) -> list[tuple[int, int]]:
    return [(3, o.addCylinder(x, y, -1, 0, 0, 30, radius)) for x, y, radius in holes.values()]


def block() -> Design:
    holes: dict[str, Circle] = {"BORE": (18, 27, 12), "H1": (56, 13, 6), "H2": (68, 35, 5)}
    bore, *small = holes.values()
    faces = {
        "BASE": rectangle(2, 0, -1, (0, 80), (0, 50), (bore, *small)),
        "TOP": rectangle(2, 20, 1, (0, 35), (0, 50), (bore,)), "LAND": rectangle(2, 20, 1, (45, 80), (0, 50), tuple(small)),
        "FRONT": rectangle(1, 0, -1, (0, 80), (0, 20), notch=(35, 45, 8)),
        "BACK": rectangle(1, 50, 1, (0, 80), (0, 20), notch=(35, 45, 8)),
        "LEFT": rectangle(0, 0, -1, (0, 50), (0, 20)), "RIGHT": rectangle(0, 80, 1, (0, 50), (0, 20)),
        "WALL1": rectangle(0, 35, 1, (0, 50), (8, 20)), "WALL2": rectangle(0, 45, -1, (0, 50), (8, 20)),
        "FLOOR": rectangle(2, 8, 1, (35, 45), (0, 50)),
    } | {name: cylinder(*hole, 0, 20, -1) for name, hole in holes.items()}
    return Design("block", lambda o: o.cut([(3, o.addBox(0, 0, 0, 80, 50, 20))],
                                           drills(o, holes) + [(3, o.addBox(35, -1, 8, 10, 52, 13))]), faces, 180_000)


def cover() -> Design:
    holes: dict[str, Circle] = {"BORE": (29, 28, 10), "KEY": (62, 42, 4.5), "P1": (9, 9, 4), "P2": (48, 9, 4),
                                "P3": (9, 47, 4), "P4": (48, 47, 4)}
    pin = (62, 20, 5)
    faces = {"BASE": rectangle(2, 0, -1, (0, 72), (0, 56), tuple(holes.values())),
             "TOP": rectangle(2, 12, 1, (0, 72), (0, 56), (*holes.values(), pin)),
             "PIN": cylinder(*pin, 12, 30, 1)} | {name: cylinder(*hole, 0, 12, -1) for name, hole in holes.items()}

    def build(o: Kernel) -> None:
        body = o.fuse([(3, o.addBox(0, 0, 0, 72, 56, 12))], [(3, o.addCylinder(*pin[:2], 12, 0, 0, 18, pin[2]))])[0]
        o.cut(body, drills(o, holes))

    return Design("cover", build, faces, 160_000)


def shaft() -> Design:
    steps = {"J1": (9, 0, 30), "COLLAR": (18, 30, 46), "SEAT": (12, 46, 70), "J2": (7, 70, 90)}
    faces = {name: cylinder(0, 0, *step, 1) for name, step in steps.items()} | {
        "UNDER": annulus(9, 18, 30, -1), "OVER": annulus(12, 18, 46, 1)}

    def build(o: Kernel) -> None:
        first, *rest = ((3, o.addCylinder(0, 0, low, 0, 0, high - low, radius)) for radius, low, high in steps.values())
        o.fuse([first], rest)

    return Design("shaft", build, faces, 120_000)
