"""Evaluates a part's form.h5 with SciPy, as docs/form.md describes it."""
from pathlib import Path

import h5py
import numpy as np
from scipy.interpolate import BSpline


class Form:
    def __init__(self, row: dict[str, float], kind: str, heights: np.ndarray) -> None:
        self.row, self.kind = row, kind
        counts = [int(row[f"{axis}_spans"]) + (0 if row[f"{axis}_closed"] else 3) for axis in "uv"]
        self.poles = heights[:counts[0] * counts[1]].reshape(counts)

    def vector(self, prefix: str) -> np.ndarray:
        return np.array([self.row[prefix + axis] for axis in "xyz"])

    def basis(self, axis: str, values: np.ndarray) -> np.ndarray:
        start, step, period, spans = (self.row[f"{axis}_{key}"] for key in ("start", "step", "period", "spans"))
        middle = start + step * spans / 2
        if period:
            values = middle + (values - middle + period / 2) % period - period / 2
        poles = np.arange(-4, int(spans) + 7)
        poles = poles % int(spans) if self.row[f"{axis}_closed"] else poles.clip(0, int(spans) + 2)
        return BSpline(np.arange(-7, spans + 8), np.eye(poles.max() + 1)[poles],
                       3)(np.clip((values - start) / step, -4, spans + 4))

    def over_element(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The two coordinates of each point's foot, and its height."""
        axis, along = self.vector("n"), self.vector("along_")
        x, y, z = np.array([along, np.cross(axis, along), axis]) @ (points - self.vector("")).T
        radius, angle, sense, reach = self.row["radius"], self.row["angle"], self.row["sense"], np.hypot(x, y)
        if self.kind == "plane":
            return x, y, z
        if self.kind == "sphere":
            arc = radius * np.arctan2(reach, z) / np.maximum(reach, 1e-12)
            return arc * x, arc * y, sense * (np.hypot(reach, z) - radius)
        if self.kind == "torus":
            return np.arctan2(y, x), np.arctan2(z, reach - radius), sense * (np.hypot(z, reach - radius) - self.row["radius2"])
        out = (reach - radius) * np.cos(angle) - z * np.sin(angle)
        return np.arctan2(y, x), z + out * np.sin(angle), sense * out

    def distance(self, points: np.ndarray) -> np.ndarray:
        """Of points from the form surface, positive outside the material."""
        u, v, height = self.over_element(points)
        return height - np.einsum("pj,pj->p", self.basis("u", u) @ self.poles, self.basis("v", v))


def read_forms(path: Path) -> dict[int, Form]:
    """By the face's number. Freeform faces are left out."""
    with h5py.File(path) as file:
        columns = {name: column[:] for name, column in file["surfaces"].items()}
        heights = file["poles/height"][:]
    forms = {}
    for k, kind in enumerate(columns.pop("type")):
        form = Form({name: float(column[k]) for name, column in columns.items()}, kind.decode(), heights)
        heights = heights[form.poles.size:]
        if form.kind != "freeform":
            forms[int(form.row["face"])] = form
    return forms
