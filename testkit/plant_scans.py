"""Scans as a plant makes them (a few views, spikes, a smooth error, the table and a clamp), and their scoring."""
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import mock_scan
import score_scan
from harness import twinfleet
from score_pose import judge_pose, pose_of

CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "whole mesh": ("stl", {}),
    "30% hidden, table": ("stl", {"hide": 0.3, "table": True}),
    "bare cloud": ("xyz", {}),
    "bare cloud, 30% hidden, table": ("xyz", {"hide": 0.3, "table": True}),
}
HARD: dict[str, Any] = {"views": 6, "ripple": 0.003, "spikes": 0.002, "table": True}
WELL_SEEN = 200


def add_clamp(path: Path, seed: int) -> None:
    """Presses a block on a seen point of a cloud. It hides what it covers, and shows its top and its sides."""
    rng, truth = np.random.default_rng(seed), dict(np.load(f"{path}.truth.npz"))
    points, on_part = truth["measured"], np.flatnonzero(truth["face"] > 0)
    table = points[truth["face"] < 0]
    up = np.linalg.svd(table - table.mean(axis=0), full_matrices=False)[2][2]
    up *= np.sign((points[on_part].mean(axis=0) - table[0]) @ up)
    across = mock_scan.unit(np.cross(up, rng.normal(size=3)))
    axes = np.stack([across, np.cross(up, across), up])
    highest = on_part[np.argsort(points[on_part] @ up)[-len(on_part) // 5:]]
    foot = points[rng.choice(highest)]
    half = 0.04 * min(float(np.linalg.norm(np.ptp(points[on_part], axis=0))), 200)
    local = (points - foot) @ axes.T / half
    under = (np.abs(local[:, :2]) < 1).all(axis=1)
    lift = local[under, 2].max() + 1
    count = len(on_part) // 40
    block, side = rng.uniform(-1, 1, (count, 3)), rng.integers(0, 5, count)
    block[np.arange(count), side // 2] = np.where(side % 2 == 0, 1, -1)
    block = foot + half * (block + [0, 0, lift]) @ axes + rng.normal(0, 0.01, (count, 3))
    for key, added in (("measured", block), ("exact", block), ("face", np.full(count, -1, np.int32))):
        truth[key] = np.concatenate([truth[key][~under], added])
    np.savetxt(path, truth["measured"], "%.5f")
    np.savez(f"{path}.truth.npz", **truth)


def write_hard_scans(mesh: mock_scan.Nominal, folder: Path, seeds: range) -> None:
    """Of each four, two are meshes, one is a bare cloud, and one a cloud with a clamp."""
    for seed in seeds:
        path = folder / f"{seed}.{'xyz' if seed % 2 else 'stl'}"
        mock_scan.write_scan(mesh, str(path), seed, **HARD)
        if seed % 4 == 3:
            add_clamp(path, seed)


class Design:
    """Gmsh's mesh of a part, and which of twinfleet's faces each of its faces is."""

    def __init__(self, step: Path, mesh: mock_scan.Nominal) -> None:
        import open3d as o3d
        self.mesh, self.scene = mesh, o3d.t.geometry.RaycastingScene()
        self.scene.add_triangles(o3d.core.Tensor(mesh.points.astype(np.float32)),
                                 o3d.core.Tensor(mesh.triangles.astype(np.uint32)))
        self.listed = twinfleet("faces", step)["faces"]
        self.number = np.arange(len(mesh.types) + 1)
        if len(self.listed) != len(mesh.types) or not all(self.lies_on(f, f) for f in self.number[1:]):
            self.number[1:] = [self.most_like(f) for f in self.number[1:]]

    def points_of(self, face: int) -> np.ndarray:
        return self.mesh.points[np.unique(self.mesh.triangles[self.mesh.triangle_face == face])]

    def lies_on(self, face: int, number: int) -> bool:
        row, points = self.listed[number - 1], self.points_of(face)
        return row["type"] == "freeform" or len(points) == 0 or np.abs(score_scan.distance(row, points)).max() < 0.02

    def most_like(self, face: int) -> int:
        """0 for a face that lies on no primitive."""
        points = self.points_of(face)
        rows = [row for row in self.listed if row["type"] != "freeform" and len(points) > 0
                and np.abs(score_scan.distance(row, points[:: len(points) // 20 + 1])).max() < 0.002]
        return min(rows, key=lambda row: np.linalg.norm([row[key] for key in "xyz"] - points.mean(axis=0)),
                   default={"face": 0})["face"]

    def faces_at(self, points: np.ndarray) -> np.ndarray:
        import open3d as o3d
        nearest = self.scene.compute_closest_points(o3d.core.Tensor(points.astype(np.float32)))
        return self.mesh.triangle_face[nearest["primitive_ids"].numpy()]


def judge_faces(design: Design, row: dict[str, Any], features: dict[int, dict[str, str]], scan: Path,
                pose_is_right: bool, limit: float = 0.01) -> Iterator[tuple[str, str]]:
    """An outcome and a remark for each well-seen or invented face. In an equivalent pose, like faces have changed places."""
    truth = dict(np.load(f"{scan}.truth.npz"))
    face, became = truth["face"], np.arange(len(design.number))
    counts = np.bincount(face[face > 0], minlength=len(became))
    aligned = truth["exact"]
    if row["status"] != "failed":
        pose = pose_of(row)
        aligned = (aligned - truth["pose"][:3, 3]) @ truth["pose"][:3, :3] @ pose[:, :3].T + pose[:, 3]
    visible = set(design.number[truth["visible"]])
    if not pose_is_right and row["status"] != "failed":
        visible = set()
        moved = np.linalg.lstsq(np.c_[truth["exact"][face > 0], np.ones(counts.sum())], aligned[face > 0], rcond=None)[0]
        for f in truth["visible"]:
            middles = design.mesh.points[design.mesh.triangles[design.mesh.triangle_face == f]].mean(axis=1)
            landed = design.faces_at(middles[:: len(middles) // 200 + 1] @ moved[:3] + moved[3])
            became[f] = np.bincount(landed).argmax()
            visible |= set(design.number[landed])
    for f in np.flatnonzero(counts >= WELL_SEEN):
        if design.number[f] == 0 or design.listed[design.number[f] - 1]["type"] == "freeform":
            continue
        feature = features.get(design.number[became[f]], {"status": "failed", "type": ""})
        remark = f"face {design.number[became[f]]}, {feature['type']} of {counts[f]} points"
        if feature["status"] != "measured" or feature["type"] == "freeform":
            yield "declined", f"{remark}: {feature['status']}"
            continue
        error = np.sqrt(np.mean(score_scan.distance(feature, aligned[face == f]) ** 2))
        yield "within" if error <= limit else "off", f"{remark}: {1000 * error:.0f} um"
    for number, feature in features.items():
        if feature["status"] == "measured" and number not in visible and number in design.number:
            yield "invented", f"face {number}, {feature['type']}, with {feature['points']} points"


def judge_fleet(step: Path, mesh: mock_scan.Nominal, folder: Path, out: Path, *options: object, limit: float = 0.01,
                outcomes_of: Callable[[str], Counter[str]] | None = None) -> Counter[str]:
    """A face is within if it is off by `limit` at most. `outcomes_of` gives a further tally for each scan's name."""
    scans = {path.stem: path for path in folder.iterdir() if path.suffix in (".stl", ".xyz", ".ply")}
    design = Design(step, mesh)
    outcomes: Counter[str] = Counter()
    for row in twinfleet("inspect", step, *scans.values(), "-o", out, "--no-solid", *options)["parts"]:
        before = outcomes.copy()
        scan, name = scans[row["part"]], f"  {step.stem}, seed {row['part']}"
        pose = judge_pose(row, scan, {"points": mesh.points, "triangles": mesh.triangles})
        outcomes.update(["scans", f"pose {pose}", f"status {row['status']}"])
        if pose not in ("right", "equivalent") or (row["message"] and "several poses" not in row["message"]):
            print(f"{name}: pose {pose}. {row['message']}", flush=True)
        features = {int(f["face"]): f for f in score_scan.rows(out / "features.csv") if f["part"] == row["part"]}
        for outcome, remark in judge_faces(design, row, features, scan, pose == "right", limit):
            outcomes[outcome] += 1
            if outcome != "within":
                print(f"{name}: {outcome}: {remark}", flush=True)
        if outcomes_of:
            outcomes_of(row["part"]).update(outcomes - before)
    return outcomes
