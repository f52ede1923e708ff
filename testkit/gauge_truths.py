"""What hard gauges would read on an exact surface: each definition is solved over all of its points.

A gauge is a set of walls that the part may not pass. The part moves in the freedoms that its datums leave, and the walls
that can give do so as little as possible. That is a linear programme, repeated until the motion is too small to curve.
"""
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy.optimize import linprog, nnls
from scipy.spatial.transform import Rotation

from gauge_forms import Form
from gauge_parts import ANGLES, CIRCLE, Face

Names = tuple[str, ...]
SHIFTS = np.eye(6)[:, :3]
# A round zone is a polygon of 96 sides, which is short by 0.05% at most.
SPOKES = CIRCLE[::5]


class Jammed(Exception):
    """A datum feature does not fit its own boundary, so that the gauge has no reading."""


@dataclass
class Frame:
    turn: np.ndarray = field(default_factory=lambda: np.eye(3))
    shift: np.ndarray = field(default_factory=lambda: np.zeros(3))
    free: np.ndarray = field(default_factory=lambda: np.eye(6))

    def place(self, points: np.ndarray) -> np.ndarray:
        return points @ self.turn.T + self.shift

    def moved(self, twist: np.ndarray) -> "Frame":
        turn = Rotation.from_rotvec(twist[3:]).as_matrix()
        return Frame(turn @ self.turn, turn @ self.shift + twist[:3], self.free)

    def floating(self) -> "Frame":
        return Frame(self.turn, self.shift, np.c_[self.free, SHIFTS])


@dataclass
class Wall:
    """Holds side * height <= room + the give of that number; with no number it is rigid."""
    face: Face
    points: np.ndarray
    side: int = 1
    give: int | None = 0
    room: float = 0.0

    def linear(self, frame: Frame) -> tuple[np.ndarray, np.ndarray]:
        points = frame.place(self.points)
        return self.side * self.face.heights(points) - self.room, self.side * slopes_of(self.face, points) @ frame.free


def slopes_of(face: Face, points: np.ndarray) -> np.ndarray:
    normals = face.normals(points)
    return np.c_[normals, np.cross(points, normals)]


def split_motions(slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Those that change the heights, scaled to do so by 1 RMS, and those that do not."""
    squares, directions = np.linalg.eigh(slopes.T @ slopes / len(slopes))
    felt = squares > 1e-8
    return directions[:, felt] / np.sqrt(squares[felt]), directions[:, ~felt]


def least_cost(cost: np.ndarray, matrix: np.ndarray, bound: np.ndarray) -> np.ndarray:
    """Takes in violated rows until there are none: the answer is that of the whole programme."""
    used = np.zeros(len(bound), bool)
    used[np.random.default_rng(0).integers(len(bound), size=150)] = True
    while True:
        result = linprog(cost, matrix[used], bound[used], bounds=(-2, 2), options={"presolve": False})
        if result.status == 2:
            raise Jammed
        excess = np.where(used, 0, matrix @ result.x - bound)
        worst = np.flatnonzero(excess > 2e-6)
        if not len(worst):
            return result.x
        worst = worst[np.argsort(-excess[worst])]
        used[worst[:20]] = used[worst[::len(worst) // 60 + 1]] = True


def press(walls: Sequence[Wall], frame: Frame) -> tuple[float, Frame]:
    """The least sum of the gives, and the place of the part that needs no more."""
    numbers = np.concatenate([np.full(len(wall.points), -1 if wall.give is None else wall.give) for wall in walls])
    gives = (numbers[:, None] == np.arange(numbers.max() + 1)).astype(float)
    for _ in range(3):
        heights, slopes = map(np.concatenate, zip(*(wall.linear(frame) for wall in walls)))
        basis = split_motions(slopes)[0]
        count = basis.shape[1]
        found = least_cost(np.r_[np.zeros(count), np.ones(gives.shape[1])], np.c_[slopes @ basis, -gives], -heights)
        frame = frame.moved(frame.free @ basis @ found[:count])
        if np.linalg.norm(found[:count]) < 0.02:
            break
    return float(found[count:].sum()), frame


def rest_by_squares(walls: Sequence[Wall], frame: Frame) -> Frame:
    """Least squares with no point through its wall. In orthonormal terms that is a least distance, which NNLS solves."""
    numbers = np.concatenate([np.full(len(wall.points), -1 if wall.give is None else wall.give) for wall in walls])
    weights = np.concatenate([wall.face.weights for wall in walls])
    for _ in range(2):
        heights, slopes = map(np.concatenate, zip(*(wall.linear(frame) for wall in walls)))
        basis = split_motions(slopes)[0]
        columns = np.c_[slopes @ basis, numbers[:, None] == np.arange(numbers.max() + 1)]
        whiten = np.linalg.inv(np.linalg.cholesky(columns.T * weights @ columns / weights.sum())).T
        columns = columns @ whiten
        plain = -columns.T @ (weights * heights) / weights.sum()
        system, last = np.r_[-columns.T, [heights + columns @ plain]], np.eye(len(plain) + 1)[-1]
        left = system @ nnls(system, last)[0] - last
        frame = frame.moved(frame.free @ basis @ (whiten @ (plain - left[:-1] / left[-1]))[:basis.shape[1]])
    return frame


def circle_centres(rings: np.ndarray) -> np.ndarray:
    """Of each ring's least-squares circle, by Gauss-Newton steps."""
    centres = rings.mean(axis=1)
    for _ in range(2):
        arms = (rings - centres[:, None])[..., :2]
        radii = np.linalg.norm(arms, axis=2, keepdims=True)
        slopes = np.concatenate([arms / radii, np.ones_like(radii)], axis=2)
        centres[:, :2] += np.linalg.solve(slopes.transpose(0, 2, 1) @ slopes, slopes.transpose(0, 2, 1) @ radii)[:, :2, 0]
    return centres


def opposed_radii(rings: np.ndarray, centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    radii = np.array([np.interp(ANGLES, np.arctan2(y, x), np.hypot(x, y), period=2 * np.pi)
                      for x, y, _ in (rings - centres[:, None]).transpose(0, 2, 1)])
    return radii[:, :len(ANGLES) // 2], radii[:, len(ANGLES) // 2:]


def widest_line(lines: np.ndarray) -> float:
    """The greatest minimum zone of rows of evenly spaced heights. A zone's width is convex in its slope."""
    along = np.linspace(-1, 1, lines.shape[1])
    low, high = np.full((len(lines), 1), -1.0), np.full((len(lines), 1), 1.0)
    for _ in range(36):
        one, other = (2 * low + high) / 3, (low + 2 * high) / 3
        better = np.ptp(lines - one * along, axis=1, keepdims=True) < np.ptp(lines - other * along, axis=1, keepdims=True)
        low, high = np.where(better, low, one), np.where(better, other, high)
    return float(np.ptp(lines - low * along, axis=1).max())


def flat_through(point: np.ndarray, normal: np.ndarray) -> Face:
    return Face(np.empty((0, 3)), np.empty(0), np.empty(0), point, normal)


class MadePart:
    """A feature is one round face or two opposed planes; a datum is any faces."""

    def __init__(self, forms: dict[str, Form], standard: str) -> None:
        self.forms, self.asme = forms, standard == "asme"
        self.faces = {name: form.face for name, form in forms.items()}
        self.points = {name: face.points + forms[name].moves(face.points) for name, face in self.faces.items()}
        self.frame: Callable[[tuple[Names, ...]], Frame] = cache(self.establish)
        self.envelope: Callable[[Names], tuple[float, Frame]] = cache(lambda names: press(self.walls(names), Frame()))

    def walls(self, names: Names, side: int = 1, give: int | None = 0, room: float = 0.0) -> list[Wall]:
        return [Wall(self.faces[name], self.points[name], side, give, room) for name in names]

    def establish(self, datums: tuple[Names, ...]) -> Frame:
        if not datums:
            return Frame()
        frame, names = self.frame(datums[:-1]), datums[-1]
        if self.faces[names[0]].radius:
            walls = [wall for k, name in enumerate(names) for wall in self.walls((name,), give=k)]
        elif len(names) == 2:
            walls = self.walls(names)
        else:
            walls = self.walls(names, give=None) + ([] if self.asme else self.walls(names, -1))
        frame = rest_by_squares(walls, frame) if self.asme else press(walls, frame)[1]
        slopes = np.concatenate([slopes_of(self.faces[name], self.faces[name].points) for name in names])
        return Frame(frame.turn, frame.shift, frame.free @ split_motions(slopes @ frame.free)[1])

    def design_size(self, feature: Names) -> tuple[float, int]:
        """And 1 for an outer feature, or -1 for an inner one."""
        first = self.faces[feature[0]]
        if first.radius:
            return 2 * first.radius, first.sense
        beyond = float(first.heights(self.faces[feature[1]].middle[None])[0])
        return abs(beyond), -int(np.sign(beyond))

    def rings(self, name: str, frame: Frame) -> np.ndarray:
        return frame.place(self.points[name]).reshape(self.faces[name].rows, -1, 3)

    def opposed_points(self, feature: Names) -> tuple[np.ndarray, np.ndarray]:
        """The first side must be no larger than the second."""
        near, far = self.faces[feature[0]].points, self.faces[feature[1]]
        across = near - far.normals(near) * far.heights(near)[:, None]
        return self.points[feature[0]], across + self.forms[feature[1]].moves(across)

    def sizes(self, feature: Names, envelope: bool) -> tuple[float, float]:
        if len(feature) == 1:
            rings = self.rings(feature[0], Frame())
            local = np.add(*opposed_radii(rings, circle_centres(rings)))
        else:
            local = np.linalg.norm(np.subtract(*self.opposed_points(feature)), axis=1)
        least, greatest = float(local.min()), float(local.max())
        if not envelope:
            return least, greatest
        size, sense = self.design_size(feature)
        mating = size + 2 * sense * self.envelope(feature)[0]
        return (least, max(greatest, mating)) if sense > 0 else (min(least, mating), greatest)

    def centre_walls(self, feature: Names, extracted: bool) -> list[Wall]:
        """A zone about the true axis or median plane, which holds the feature's own."""
        first = self.faces[feature[0]]
        if first.normal is not None:
            plane = flat_through((first.middle + self.faces[feature[1]].middle) / 2, first.normal)
            return [Wall(plane, np.add(*self.opposed_points(feature)) / 2, side) for side in (1, -1)]
        centres = circle_centres(self.rings(feature[0], Frame()))
        if not extracted:
            seat = self.envelope(feature)[1]
            ends = np.c_[[first.middle[:2]] * 2, seat.place(centres[[0, -1]])[:, 2]]
            centres = (ends - seat.shift) @ seat.turn
        return [Wall(flat_through(first.middle, spoke), centres) for spoke in SPOKES]

    def surface_zone(self, names: Names, frame: Frame, placed: bool) -> float:
        if placed:
            return 2 * press(self.walls(names) + self.walls(names, -1), frame)[0]
        return press(self.walls(names) + self.walls(names, -1, 1), frame.floating())[0]

    def roundness(self, name: str) -> float:
        rings = self.rings(name, Frame())
        arms = (rings - circle_centres(rings)[:, None])[..., :2]
        bounds, worst = np.ptp(np.linalg.norm(arms, axis=2), axis=1), 0.0
        # Any centre bounds a ring's zone from above, so few rings need solving.
        while bounds.max() > worst + 2e-5:
            k = bounds.argmax()
            radii = np.linalg.norm(arms[k], axis=1)
            slopes, ones = arms[k] / radii[:, None], np.ones(len(radii))
            found = least_cost(np.array([0, 0, 1, 1]), np.r_[np.c_[-slopes, -ones, 0 * ones], np.c_[slopes, 0 * ones, -ones]],
                               np.r_[radii.mean() - radii, radii - radii.mean()])
            bounds = np.minimum(bounds, np.ptp(np.linalg.norm(arms - found[:2], axis=2), axis=1))
            worst = max(worst, float(bounds[k]))
        return worst

    def dial(self, name: str, frame: Frame) -> np.ndarray:
        face = self.faces[name]
        return face.heights(frame.place(self.points[name])).reshape(face.rows, -1)

    def median_points(self, name: str, frame: Frame) -> float:
        rings = self.rings(name, frame)
        return float(np.abs(np.subtract(*opposed_radii(rings, np.tile(self.faces[name].middle, (len(rings), 1))))).max())
