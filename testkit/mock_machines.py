"""Part meshes for `structure`, and scans of them. Nothing here shares code with twinfleet."""
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from mock_models import Arrays, Glb, ply_faces, ply_header
from mock_scan import STL_RECORD, area_normals, sum_rows, unit

Point = Sequence[float] | np.ndarray


def welded(corners: np.ndarray) -> Arrays:
    points, index = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    t = index.reshape(-1, 3)
    return points, t[(t != np.roll(t, 1, axis=1)).all(axis=1)]


def grid_triangles(grid: np.ndarray) -> np.ndarray:
    a, b, c, d = grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]
    return np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3)


def box(low: Point, high: Point, cells: int = 1) -> Arrays:
    steps = np.linspace(0, 1, cells + 1)
    face = grid_triangles(np.stack([*np.meshgrid(steps, steps, indexing="ij"), np.ones((cells + 1, cells + 1))], axis=2))
    points, triangles = welded(np.concatenate([np.roll(side, k, axis=2) for k in range(3)
                                               for side in (face, face[:, ::-1] * [1, 1, 0])]))
    return (1 - points) * np.asarray(low) + points * np.asarray(high), triangles


def turned(profile: Sequence[Point], sides: int = 48, phase: float = 0) -> Arrays:
    """A closed outline of (radius, z), anticlockwise, about the z axis."""
    angles = phase + np.arange(sides + 1) % sides * 2 * np.pi / sides
    r, z = np.array([*profile, profile[0]], float).T
    x, y = np.outer(np.cos(angles), r) + 0.0, np.outer(np.sin(angles), r) + 0.0  # Adding zero makes -0 into 0.
    return welded(grid_triangles(np.stack(np.broadcast_arrays(x, y, z), axis=2)))


def tube(inner: float, outer: float, low: float, high: float, sides: int = 48, phase: float = 0) -> Arrays:
    return turned([(inner, low), (outer, low), (outer, high), (inner, high)], sides, phase)


def ball(radius: float, sides: int = 32) -> Arrays:
    angles = np.linspace(0, np.pi, sides // 2 + 1)
    return turned(list(radius * np.c_[np.sin(angles).round(15), -np.cos(angles)]), sides)


def moved(mesh: Arrays, shift: Point = (0, 0, 0), turn: Point = (0, 0, 0)) -> Arrays:
    return mesh[0] @ Rotation.from_rotvec(turn).as_matrix().T + shift, mesh[1]


def joined(*meshes: Arrays) -> Arrays:
    starts = np.cumsum([0, *(len(points) for points, _ in meshes)])
    return np.concatenate([points for points, _ in meshes]), np.concatenate([t + at for (_, t), at in zip(meshes, starts)])


def refined(mesh: Arrays, longest: float) -> Arrays:
    """Cuts edges in two, each where it is the longest of all its triangles, until none is longer than this."""
    points, triangles = mesh
    while True:
        ends = np.sort(np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2).astype(np.int64), axis=2)
        keys, edge = np.unique(ends[..., 0] << 32 | ends[..., 1], return_inverse=True)
        edge, a, b = edge.reshape(-1, 3), keys >> 32, keys & 0xFFFFFFFF
        length = np.linalg.norm(points[a] - points[b], axis=1)
        side = np.argsort(np.argsort(length, kind="stable"))[edge].argmax(axis=1)
        own = edge[np.arange(len(edge)), side]
        cut = (length > longest) & (np.bincount(own, minlength=len(keys)) == np.bincount(edge.ravel()))
        if not cut.any():
            return points, triangles
        middle = (len(points) + np.cumsum(cut) - 1)[own[cut[own]]]
        p, q, r = (triangles[cut[own], (side[cut[own]] + k) % 3] for k in range(3))
        points = np.concatenate([points, (points[a[cut]] + points[b[cut]]) / 2])
        triangles = np.concatenate([triangles[~cut[own]], np.c_[p, middle, r], np.c_[middle, q, r]])


def scanned(mesh: Arrays, noise: float, rng: np.random.Generator, longest: float = np.inf) -> Arrays:
    """With noise along the normals, and the triangles in no order."""
    points, triangles = refined(mesh, longest)
    normals = unit(sum_rows(triangles.ravel(), np.repeat(area_normals(points, triangles), 3, axis=0), len(points)))
    return points + normals * rng.normal(0, noise, (len(points), 1)), rng.permutation(triangles)


def write_mesh(path: Path, mesh: Arrays) -> Path:
    """STL in floats, or PLY in doubles."""
    points, triangles = mesh
    if path.suffix == ".ply":
        header = ply_header(len(points), len(triangles)).replace(b"float", b"double")
        path.write_bytes(header + points.astype("<f8").tobytes() + ply_faces(triangles))
        return path
    records = np.zeros(len(triangles), STL_RECORD)
    records["corners"] = points[triangles]
    path.write_bytes(bytes(80) + np.uint32(len(triangles)).tobytes() + records.tobytes())
    return path


def write_parts(folder: Path, parts: Mapping[str, Arrays], suffix: str = ".stl") -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    return [write_mesh(folder / f"{name}{suffix}", mesh) for name, mesh in parts.items()]


def node_matrix(node: dict[str, Any]) -> np.ndarray:
    if "matrix" in node:
        return np.reshape(node["matrix"], (4, 4)).T
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_quat(node.get("rotation", [0, 0, 0, 1])).as_matrix() * node.get("scale", 1)
    matrix[:3, 3] = node.get("translation", 0)
    return matrix


def glb_parts(path: Path, scale: float) -> Iterator[tuple[tuple[int, ...], int, Arrays]]:
    """Each placed mesh: the nodes above it, its mesh's index, and its triangles in the model's frame."""
    glb = Glb(path)
    todo: list[tuple[int, tuple[int, ...], np.ndarray]] = [(n, (), np.eye(4)) for n in glb.model["scenes"][0]["nodes"]]
    while todo:
        n, above, parent = todo.pop()
        node = glb.model["nodes"][n]
        matrix = parent @ node_matrix(node)
        todo += [(child, (*above, n), matrix) for child in node.get("children", [])]
        if "mesh" in node:
            points, triangles = welded(glb.corners(node["mesh"]))
            yield above, node["mesh"], (scale * (points @ matrix[:3, :3].T + matrix[:3, 3]), triangles)


def seen_from_outside(parts: Sequence[Arrays], views: np.ndarray, pixel: float) -> Arrays:
    """The triangles that face a view and that nothing hides, by a depth buffer. They must be under a pixel wide."""
    points, triangles = joined(*parts)
    middles, normals = points[triangles].mean(axis=1), unit(area_normals(points, triangles))
    seen = np.zeros(len(triangles), bool)
    for view in unit(views):
        u = unit(np.cross(view, [0.3, 0.5, 0.8]))
        cells = np.floor(middles @ np.c_[u, np.cross(view, u)] / pixel).astype(np.int64)
        _, cell = np.unique(cells[:, 0] * 1_000_003 + cells[:, 1], return_inverse=True)
        nearest = np.full(cell.max() + 1, -np.inf)
        np.maximum.at(nearest, cell, middles @ view)
        seen |= (middles @ view > nearest[cell] - 1.2 * pixel) & (normals @ view > 0.5)
    used, corners = np.unique(triangles[seen], return_inverse=True)
    return points[used], corners.reshape(-1, 3)


def scan_piece_by_piece(parts: Mapping[str, Arrays], folder: Path, spacing: float, rng: np.random.Generator,
                        noise: float = 0.01) -> dict[str, np.ndarray]:
    """Writes `whole.ply`, as a scanner sees the product from above and around, and each part in a frame of its own to
    `parts/`. Returns each part's true pose, 3 by 4."""
    views = np.array([[np.cos(k * np.pi / 4), np.sin(k * np.pi / 4), 0.2 + k % 2 * 0.6] for k in range(8)] + [[0, 0, 1]])
    whole = seen_from_outside([refined(mesh, spacing) for mesh in parts.values()], views, spacing)
    folder.mkdir(parents=True, exist_ok=True)
    write_mesh(folder / "whole.ply", scanned(whole, noise, rng))
    poses = {}
    for name, mesh in parts.items():
        turn, shift = Rotation.random(random_state=rng.integers(1 << 30)), rng.uniform(-200, 200, 3)
        longest = min(1.3 * spacing, float(np.linalg.norm(np.ptp(mesh[0], axis=0))) / 20)
        write_parts(folder / "parts", {name: moved(scanned(mesh, noise, rng, longest), shift, turn.as_rotvec())})
        poses[name] = turn.inv().as_matrix() @ np.c_[np.eye(3), -shift]
    return poses
