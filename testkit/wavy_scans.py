"""Scans with a known waviness, and the errors of the form surfaces that are fitted to them."""
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import mock_scan
import score_scan
from stored_forms import read_forms


def waviness(points: np.ndarray, amplitude: float, length: float, seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    waves = mock_scan.unit(rng.normal(size=(2, 3))) * 2 * np.pi / length
    return amplitude * np.sin(points @ waves.T + rng.uniform(0, 7, 2)).prod(axis=1)


def wavy_scan(mesh: mock_scan.Nominal, path: Path, heights: np.ndarray, noise: float, seed: int = 1,
              kept: np.ndarray | slice = slice(None)) -> np.ndarray:
    """Returns each point without its noise, in the scan's frame."""
    facing = np.repeat(mock_scan.area_normals(mesh.points, mesh.triangles), 3, axis=0)
    normals = mock_scan.unit(mock_scan.sum_rows(mesh.triangles.ravel(), facing, len(mesh.points)))
    turn, errors = Rotation.random(random_state=seed), np.random.default_rng(seed).normal(0, noise, len(heights))
    exact, scanned = (turn.apply(mesh.points + normals * own[:, None]) + (70, -20, 300) for own in (heights, heights + errors))
    used, corners = np.unique(mesh.triangles[kept], return_inverse=True)
    mock_scan.write_mesh(str(path), scanned[used], corners.reshape(-1, 3))
    return exact


def inner_points(mesh: mock_scan.Nominal, face: int) -> np.ndarray:
    own = mesh.triangle_face == face
    return np.setdiff1d(mesh.triangles[own], mesh.triangles[~own])


def in_cad_frame(points: np.ndarray, part: dict[str, str]) -> np.ndarray:
    pose = np.array([float(part[key]) for key in score_scan.POSE]).reshape(3, 4)
    return points @ pose[:, :3].T + pose[:, 3]


def errors_by_face(mesh: mock_scan.Nominal, exact: np.ndarray, out: Path, part: dict[str, str]) -> dict[int, np.ndarray]:
    forms = read_forms(out / "parts" / part["part_number"] / part["part"] / "form.h5")
    return {face: form.distance(in_cad_frame(exact[inner_points(mesh, face)], part)) for face, form in forms.items()}


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))
