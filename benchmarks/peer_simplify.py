#!/usr/bin/python3
"""The baseline for `twinfleet simplify`: meshoptimizer on welded input, judged by an independent mesh distance.

Set MESHOPTIMIZER to the path of libmeshoptimizer.so from version 1.0 or later (conda-forge has it). Debian's 0.18
is the fallback; it cannot move vertices, so it is the weaker peer. Needs Debian's python3-open3d.

    peer_simplify.py mesh.stl 0.2 0.05      shares of the triangles to keep
"""
import ctypes
import ctypes.util
import os
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mock_models import read_ply, write_ply

STL_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


@dataclass
class Mesh:
    points: np.ndarray
    triangles: np.ndarray


def weld(corners: np.ndarray) -> Mesh:
    """Vertices keep the order of their first use, which keeps the file's locality."""
    corners = np.ascontiguousarray(corners.reshape(-1, 3), np.float32) + np.float32(0)
    _, first, index = np.unique(corners.view("V12").ravel(), return_index=True, return_inverse=True)
    order = np.argsort(first)
    t = np.argsort(order)[index].reshape(-1, 3).astype(np.uint32)
    return Mesh(corners[first[order]], t[(t != np.roll(t, 1, axis=1)).all(axis=1)])


def read(path: Path) -> Mesh:
    if path.suffix.lower() == ".stl" and (path.stat().st_size - 84) % 50 == 0:
        return weld(np.fromfile(path, STL_RECORD, offset=84)["corners"])
    import open3d as o3d  # Here, so that it does not count in the memory of `simplify_ply`.
    mesh = o3d.io.read_triangle_mesh(str(path))
    return weld(np.asarray(mesh.vertices)[np.asarray(mesh.triangles)])


def simplify(mesh: Mesh, triangles: int) -> tuple[Mesh, float]:
    """The library's most accurate mode, and the seconds of that call alone."""
    library = ctypes.CDLL(os.environ.get("MESHOPTIMIZER") or ctypes.util.find_library("meshoptimizer"))
    points, index = mesh.points.copy(), mesh.triangles.copy()
    size, null = ctypes.c_size_t, ctypes.c_void_p()
    p, i = (ctypes.c_void_p(array.ctypes.data) for array in (points, index))
    source = [i, size(index.size), p, size(len(points)), size(12)]
    target = [size(3 * triangles), ctypes.c_float(1), ctypes.c_uint(0), null]
    if hasattr(library, "meshopt_simplifyWithUpdate"):
        call, arguments = library.meshopt_simplifyWithUpdate, [*source, null, size(0), null, size(0), null, *target]
    else:
        call, arguments = library.meshopt_simplify, [i, *source, *target]
    call.restype = size
    start = time.perf_counter()
    kept = call(*arguments)
    return Mesh(points, index[: kept // 3]), time.perf_counter() - start


def simplify_ply(source: str, target: str, triangles: int) -> float:
    light, seconds = simplify(Mesh(*read_ply(Path(source))), triangles)
    write_ply(Path(target), light.points, light.triangles)
    return seconds


def areas(mesh: Mesh) -> np.ndarray:
    a, b, c = (mesh.points[mesh.triangles[:, k]].astype(float) for k in range(3))
    return np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2


def distance(a: Mesh, b: Mesh, samples: int = 200_000) -> dict[str, float]:
    """Both ways, from points spread evenly over the surfaces. The maximum is a sampled one, so a lower bound."""
    import open3d as o3d
    rng, centre, gaps = np.random.default_rng(0), a.points.mean(axis=0), []
    for source, target in ((a, b), (b, a)):
        weight = areas(source)
        corners = source.points[source.triangles[rng.choice(len(weight), samples, p=weight / weight.sum())]] - centre
        spots = np.einsum("ij,ijk->ik", rng.dirichlet([1, 1, 1], samples), corners).astype(np.float32)
        scene = o3d.t.geometry.RaycastingScene()
        scene.add_triangles(o3d.core.Tensor((target.points - centre).astype(np.float32)),
                            o3d.core.Tensor(target.triangles[areas(target) > 0].astype(np.uint32)))
        gaps.append(scene.compute_distance(o3d.core.Tensor(spots)).numpy())
    gap = np.concatenate(gaps).astype(float)
    return {"max": float(gap.max()), "mean": float(gap.mean()), "rms": float(np.sqrt(np.mean(gap**2)))}


def main(path: Path, shares: list[float]) -> None:
    mesh = read(path)
    for share in shares:
        light, seconds = simplify(mesh, int(share * len(mesh.triangles)))
        print(f"{path.name} triangles={len(mesh.triangles)} kept={len(light.triangles)} seconds={seconds:.3f}",
              *(f"{key}={value:.4g}" for key, value in distance(mesh, light).items()))


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), [float(share) for share in sys.argv[2:]])
