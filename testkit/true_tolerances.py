"""The true value of each characteristic of a mock part, from its exact surface, with NumPy and SciPy.

Errors are small, so everything is linear in a face's height over its design: a zone is a linear programme.
"""
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.optimize import linprog

Field = Callable[[np.ndarray], np.ndarray]
SHIFTS = np.eye(6)[:, :3]


@dataclass
class Face:
    """An even grid over a designed face, out to its edges. A round face has its axis along z, and its grid in rings."""
    points: np.ndarray
    normals: np.ndarray
    rings: int = 0
    sense: int = 1
    radius: float = 0.0

    @cached_property
    def slopes(self) -> np.ndarray:
        """Of the heights, by a shift and a turn."""
        return np.c_[self.normals, np.cross(self.points, self.normals)]


def narrowest(heights: np.ndarray, slopes: np.ndarray) -> float:
    """Twice the least largest |heights - slopes x|."""
    ones = np.ones((len(heights), 1))
    cost = np.r_[np.zeros(slopes.shape[1]), 1]
    return float(2 * linprog(cost, np.r_[np.c_[slopes, -ones], np.c_[-slopes, -ones]], np.r_[heights, -heights],
                             bounds=(None, None)).fun)


def fit(slopes: np.ndarray, heights: np.ndarray) -> np.ndarray:
    return np.linalg.lstsq(slopes, heights, rcond=1e-9)[0]


class MadePart:
    def __init__(self, faces: dict[str, Face], outlines: dict[str, Face], fields: dict[str, Field]) -> None:
        """`outlines` add the corners and edges, where extremes lie, and which would bias a mean."""
        self.faces, self.outlines, self.fields = faces, outlines, fields
        self.frame = cache(self.fit_frame)

    def heights(self, name: str) -> np.ndarray:
        return self.fields[name](self.faces[name].points)

    def fit_frame(self, datums: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
        """The twist of least-squares datums in their order, and the motions that they leave."""
        twist, free = np.zeros(6), np.eye(6)
        for name in datums:
            face = self.faces[name]
            loose = np.c_[free, SHIFTS]
            sized = [np.ones(len(face.points))] if face.rings else []
            step = fit(np.column_stack([face.slopes @ loose, *sized]), self.heights(name) - face.slopes @ twist)
            # A datum turns the frame by its direction if it can, and only otherwise by its place.
            moved, wanted = face.slopes @ free, face.slopes @ loose @ step[:loose.shape[1]]
            shifts = face.slopes @ SHIFTS
            both = np.c_[moved, wanted]
            both = both + 1e4 * (both - shifts @ fit(shifts, both))
            twist = twist + free @ fit(both[:, :-1], both[:, -1])
            squares, directions = np.linalg.eigh(moved.T @ moved / len(moved))
            free = free @ directions[:, squares < 1e-9]
        return twist, free

    def surface_zone(self, name: str, datums: Sequence[str], floats: bool) -> float:
        twist, free = self.frame(datums)
        face = self.outlines[name]
        loose = face.slopes @ free
        if floats:
            loose = np.c_[loose, face.slopes @ SHIFTS, np.ones(len(loose))]
        return narrowest(self.fields[name](face.points) - face.slopes @ twist, loose)

    def ring_heights(self, name: str, datums: Sequence[str] = ()) -> np.ndarray:
        face = self.outlines[name]
        return (self.fields[name](face.points) - face.slopes @ self.frame(datums)[0]).reshape(face.rings, -1)

    def ring_centres(self, name: str, datums: Sequence[str]) -> np.ndarray:
        rings = self.ring_heights(name, datums)
        return 2 * rings @ self.outlines[name].normals[:rings.shape[1], :2] / rings.shape[1]

    def axis_position(self, name: str, datums: Sequence[str]) -> float:
        return float(2 * np.linalg.norm(self.ring_centres(name, datums), axis=1).max())

    def axis_lean(self, name: str, datums: Sequence[str]) -> float:
        centres = self.ring_centres(name, datums)
        return float(np.linalg.norm(centres[-1] - centres[0]))

    def roundness(self, name: str) -> float:
        rings = self.ring_heights(name)
        slopes = np.c_[self.outlines[name].normals[:rings.shape[1], :2], np.ones(rings.shape[1])]
        return max(narrowest(ring, slopes) for ring in rings[[0, len(rings) // 2, -1]])

    def diameter(self, name: str) -> float:
        face = self.faces[name]
        return float(2 * (face.radius + face.sense * self.heights(name).mean()))

    def mating_diameter(self, name: str) -> float:
        face = self.outlines[name]
        slopes = np.c_[face.slopes, np.ones(len(face.points))]
        growth = linprog(np.eye(7)[6], -slopes, -self.fields[name](face.points), bounds=(None, None)).fun
        return float(2 * (face.radius + face.sense * growth))

    def distance(self, plane: str, other: str) -> float:
        """From the first face's plane to the middle of the other face, or of its axis."""
        first, second = self.faces[plane], self.faces[other]
        normal, middle = first.normals[0], second.points.mean(axis=0)
        if second.rings:
            shift = np.r_[self.ring_centres(other, ()).mean(axis=0), 0]
        else:
            shift = second.normals[0] * self.heights(other).mean()
        lift = np.r_[normal, np.cross(middle, normal)] @ fit(first.slopes, self.heights(plane))
        return float(abs(normal @ (middle + shift - first.points[0]) - lift))

    def normal(self, name: str) -> np.ndarray:
        face = self.faces[name]
        turned = face.normals[0] + np.cross(fit(face.slopes, self.heights(name))[3:], face.normals[0])
        return turned / np.linalg.norm(turned)

    def angle(self, one: str, other: str) -> float:
        return float(np.degrees(np.arccos(self.normal(one) @ self.normal(other))))

    def median_position(self, sides: Sequence[str], datums: Sequence[str]) -> float:
        twist = self.frame(datums)[0]
        one, other = (self.fields[name](self.outlines[name].points) - self.outlines[name].slopes @ twist for name in sides)
        return float(np.abs(one - other).max())
