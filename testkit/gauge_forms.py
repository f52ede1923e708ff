"""Random errors of form and place, as formulae that move any point of a face, and scans of the parts that have them."""
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import mock_scan
from gauge_parts import Face

Field = Callable[[np.ndarray], np.ndarray]


@dataclass
class Form:
    face: Face
    heights: dict[str, Field] = field(default_factory=dict)
    shifts: dict[str, Field] = field(default_factory=dict)

    def moves(self, points: np.ndarray) -> np.ndarray:
        heights = sum((height(points) for height in self.heights.values()), np.zeros(len(points)))
        return sum((shift(points) for shift in self.shifts.values()), self.face.normals(points) * heights[:, None])

    def __str__(self) -> str:
        return ", ".join([*self.heights, *self.shifts])


def signed(rng: np.random.Generator, least: float, most: float) -> float:
    return float(rng.choice([-1, 1]) * rng.uniform(least, most))


def add_spot(form: Form, rng: np.random.Generator, spacing: float, may_stand: bool) -> None:
    """A burr or a dent, four to eight point spacings wide at half its height. Its peak is on the truth's grid."""
    width, height = spacing * rng.uniform(4, 8), signed(rng, 0.02, 0.08)
    sites = form.face.points[form.face.margins >= width]
    if len(sites) and rng.random() < 0.35:
        site, height = sites[rng.integers(len(sites))], height if may_stand else -abs(height)
        name = f"{'burr' if height > 0 else 'dent'} {abs(height):.3f} x {width:.1f} at {' '.join(f'{x:.1f}' for x in site)}"
        form.heights[name] = lambda p: height * 0.5 ** (4 * ((p - site) ** 2).sum(axis=1) / width**2)


def plane_form(face: Face, rng: np.random.Generator, spacing: float, seated: bool) -> Form:
    """A seated side of a width is hollow and leans only across its length, so that jaws on it cannot rock."""
    sides = np.ptp(face.points, axis=0)
    axes = np.argsort(-sides, kind="stable")[:2]
    form = Form(face)

    def add(name: str, amount: float, shape: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> None:
        form.heights[f"{name} {amount:.3f}"] = lambda p: amount * shape(*(2 * (p - face.middle)[:, axes] / sides[axes]).T)

    add("offset", signed(rng, 0, 0.025), lambda u, v: 1 + 0 * u)
    add("lean", signed(rng, 0, 0.015), lambda u, v: v)
    if seated:
        add("bow", -rng.uniform(0.015, 0.04), lambda u, v: 1 - u * u)
    else:
        add("tilt", signed(rng, 0, 0.02), lambda u, v: u)
        for name, shape in (("bow", lambda u, v: 0.5 - u * u), ("dish", lambda u, v: (1 - u * u - v * v) / 2),
                            ("twist", lambda u, v: u * v / 2)):
            if rng.random() < 0.5:
                add(name, signed(rng, 0.01, 0.05), shape)
    add_spot(form, rng, spacing, not seated)
    return form


def round_form(face: Face, rng: np.random.Generator, spacing: float, seated: bool, displaced: bool) -> Form:
    """A seated face meets its envelope on three lobes at both ends. On any other the envelope's axis may not be unique."""
    form, half = Form(face), np.ptp(face.points[:, 2]) / 2

    def along(points: np.ndarray) -> np.ndarray:
        return (points[:, 2] - face.middle[2]) / half

    def add(name: str, amount: float, shape: Field) -> None:
        form.heights[f"{name} {amount:.3f}"] = lambda p: amount * shape(along(p))

    def add_lobes(count: int, amount: float) -> None:
        phase = rng.uniform(0, 2 * np.pi)
        form.heights[f"{count} lobes {amount:.3f}"] = lambda p: amount * np.cos(
            count * np.arctan2(p[:, 1] - face.middle[1], p[:, 0] - face.middle[0]) + phase)

    def add_shift(name: str, amount: float, shape: Field) -> None:
        turn = rng.uniform(0, 2 * np.pi)
        form.shifts[f"{name} {amount:.3f}"] = lambda p: np.outer(amount * shape(along(p)), (np.cos(turn), np.sin(turn), 0))

    add("offset", signed(rng, 0, 0.02), np.ones_like)
    most = min(24, int(2 * np.pi * face.radius / (8 * spacing)))
    if seated:
        add_lobes(3, rng.uniform(0.012, 0.022))
        add_lobes(rng.choice([2, 4, 5]), rng.uniform(0, 0.004))
        add("barrel", -rng.uniform(0.008, 0.02), lambda s: 1 - s * s)
    else:
        for count in {rng.integers(2, 6), rng.integers(2, most + 1)} if rng.random() < 0.85 else ():
            add_lobes(count, rng.uniform(0.003, 0.018))
        for name, shape in (("taper", lambda s: s), ("barrel", lambda s: 0.5 - s * s)):
            if rng.random() < 0.5:
                add(name, signed(rng, 0.005, 0.02), shape)
        if rng.random() < 0.5:
            add_shift("bow", rng.uniform(0.01, 0.05), lambda s: 0.5 - s * s)
    if displaced:
        add_shift("shift", rng.uniform(0, 0.04), np.ones_like)
        add_shift("tilt", rng.uniform(0, 0.02), lambda s: s)
    add_spot(form, rng, spacing, not seated)
    return form


def displace_pattern(forms: list[Form], rng: np.random.Generator) -> None:
    shift, turn = np.r_[rng.uniform(-0.05, 0.05, 2), 0], rng.uniform(-0.001, 0.001)
    centre = np.mean([form.face.middle for form in forms], axis=0)
    for form in forms:
        form.shifts[f"pattern {np.linalg.norm(shift):.3f}"] = lambda p: shift + np.cross((0, 0, turn), p - centre)


class Scanner:
    def __init__(self, mesh: mock_scan.Nominal, faces: dict[str, Face]) -> None:
        self.mesh = mesh
        corners = mesh.points[mesh.triangles]
        self.spacing = float(np.linalg.norm(corners[:, 0] - corners[:, 1], axis=1).mean())
        middles = corners.mean(axis=1)
        inmost = {name: face.points[face.margins.argmax()] for name, face in faces.items()}
        self.numbers = {name: int(mesh.triangle_face[np.linalg.norm(middles - point, axis=1).argmin()])
                        for name, point in inmost.items()}
        self.own = {name: np.unique(mesh.triangles[mesh.triangle_face == number]) for name, number in self.numbers.items()}
        facing = np.repeat(mock_scan.area_normals(mesh.points, mesh.triangles), 3, axis=0)
        self.normals = mock_scan.unit(mock_scan.sum_rows(mesh.triangles.ravel(), facing, len(mesh.points)))

    def scan(self, path: Path, forms: dict[str, Form], noise: float, ripple: float, rng: np.random.Generator) -> None:
        # Faces meet squarely, so a vertex of an edge that takes the moves of both stays on both.
        points = self.mesh.points.copy()
        for name, form in forms.items():
            points[self.own[name]] += form.moves(self.mesh.points[self.own[name]])
        points += self.normals * (rng.normal(0, noise, (len(points), 1)) + ripple * mock_scan.smooth_error(points, rng))
        posed = Rotation.random(random_state=rng).apply(points) + rng.uniform(-300, 300, 3)
        mock_scan.write_mesh(str(path), posed, self.mesh.triangles)
