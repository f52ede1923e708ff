"""Scores the poses that `inspect` finds, against a simulated scan's truth or the poses of a data set's authors."""
import json
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

import score_scan
from harness import twinfleet


def pose_of(row: dict[str, Any]) -> np.ndarray:
    return np.array([float(row[key]) for key in score_scan.POSE]).reshape(3, 4)


def distances_to(points: np.ndarray, triangles: np.ndarray, queries: np.ndarray) -> np.ndarray:
    import open3d as o3d

    scene = o3d.t.geometry.RaycastingScene()
    scene.add_triangles(o3d.core.Tensor(points.astype(np.float32)), o3d.core.Tensor(triangles.astype(np.uint32)))
    return scene.compute_distance(o3d.core.Tensor(queries.astype(np.float32))).numpy()


def judge_pose(row: dict[str, Any], scan: Path, nominal: dict[str, np.ndarray]) -> str:
    """`right`; `equivalent`, if the scan lies on the nominal as closely as in its true pose; or what went wrong."""
    if row["status"] == "failed":
        return "failed"
    truth, pose = np.load(f"{scan}.truth.npz"), pose_of(row)
    exact = truth["exact"][truth["face"] >= 0]
    placed = (exact - truth["pose"][:3, 3]) @ truth["pose"][:3, :3] @ pose[:, :3].T + pose[:, 3]
    # Faces move by up to 0.2 mm, and a best fit with them.
    if np.linalg.norm(placed - exact, axis=1).max() < max(0.6, 0.003 * float(np.linalg.norm(np.ptp(exact, axis=0)))):
        return "right"
    reach = [np.quantile(distances_to(nominal["points"], nominal["triangles"], p), 0.9999) for p in (placed, exact)]
    if reach[0] > reach[1] + 0.3:
        return "wrong" if row["status"] == "ok" else "wrong, with a warning"
    return "equivalent" if "several poses" in row["message"] else "equivalent, with no warning"


def surface_centroid(stl: Path) -> tuple[np.ndarray, float]:
    """In millimetres, with the diagonal of the box."""
    import open3d as o3d
    mesh = o3d.io.read_triangle_mesh(str(stl))
    corners = 10 * np.asarray(mesh.vertices)[np.asarray(mesh.triangles)]
    areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1)
    return np.average(corners.mean(axis=1), axis=0, weights=areas), float(np.linalg.norm(np.ptp(corners.reshape(-1, 3), axis=0)))


def depth_views(corpus: Path, work: Path) -> Counter[str]:
    """A view is on a pose if its points are within 5% of the part's diagonal of there, RMS."""
    import open3d as o3d
    outcomes: Counter[str] = Counter()
    for nominal in sorted((corpus / "scans/cranfield").glob("*.stl")):
        centroid, diagonal = surface_centroid(nominal)
        views = sorted(nominal.parent.glob(f"{nominal.stem}-*.ply"))
        for row in twinfleet("inspect", nominal, *views, "--units", "m", "--nominal-units", "cm",
                             "-o", Path(work) / nominal.stem)["parts"]:
            view = nominal.with_name(f"{row['part']}.ply")
            points, apart = np.asarray(o3d.io.read_point_cloud(str(view)).points), np.inf
            for pose in np.array(json.loads(view.with_suffix(".json").read_text())["transformation"]).reshape(-1, 4, 4):
                if row["status"] != "failed":
                    theirs = 1000 * (points - pose[:3, 3]) @ pose[:3, :3] + centroid
                    ours = 1000 * points @ pose_of(row)[:, :3].T + pose_of(row)[:, 3]
                    apart = min(apart, float(np.sqrt(np.mean(np.sum((ours - theirs)**2, axis=1)))))
            unsure = "several poses" in row["message"] or "pose is doubtful" in row["message"]
            outcome = ("not placed" if row["status"] == "failed" else "on an author's pose" if apart < 0.05 * diagonal
                       else "elsewhere, and unsure" if unsure else "elsewhere, and sure")
            print(f"  {row['part']}: {outcome} ({apart:.1f} mm). {row['message']}", flush=True)
            outcomes[outcome] += 1
    return outcomes
