"""Single views of a depth camera, against the poses that their authors give."""
import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from harness import Figure, twinfleet
from poses import pose_of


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


def depth_camera(corpus: Path, work: Path) -> Iterator[Figure]:
    outcomes = depth_views(corpus, work)
    yield from (Figure(f"depth camera: views {outcome}", outcomes[outcome])
                for outcome in ("on an author's pose", "elsewhere, and unsure", "not placed"))
    yield Figure("depth camera: views elsewhere, and sure", outcomes["elsewhere, and sure"], at_most=0)
