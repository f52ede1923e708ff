#!/usr/bin/python3
"""Score a `twinfleet inspect` output folder against the ground truth that mock_scan.py wrote.

    score_scan.py OUT scan.stl [more scans]

Per scan, over the primitive faces on which the scan has 200 points:
    faces_within_5um   share whose noise-free points lie within 5 um RMS of the reported surface
    declined           how many were not reported as measured
    worst_face_mm      that distance for the worst face that was reported as measured
    worst_radius_mm    the worst error in the radius of a measured cylinder or sphere
and over the whole part:
    invented           faces reported as measured that are not in the scan at all
    misalignment_mm    how far the alignment is from the true one; near zero only with --datums on true faces
    macro_precision, macro_recall   of the labels, where OUT holds points.ply
"""
import csv
import sys
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial import cKDTree

PRIMITIVES = ("plane", "cylinder", "cone", "sphere", "torus")
POSE = "r00 r01 r02 tx r10 r11 r12 ty r20 r21 r22 tz".split()
PLY_TYPES = {"float": "<f4", "double": "<f8", "int": "<i4", "uint": "<u4", "short": "<i2", "ushort": "<u2", "uchar": "u1"}


def rows(path: Path) -> list[dict[str, str]]:
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def distance(feature: dict[str, str], points: np.ndarray) -> np.ndarray:
    def number(key: str) -> float:
        return float(feature[key] or 0)

    arm = points - [number("x"), number("y"), number("z")]
    if feature["type"] == "sphere":
        return np.linalg.norm(arm, axis=1) - number("radius")
    axis = np.array([number("nx"), number("ny"), number("nz")])
    along = arm @ axis
    if feature["type"] == "plane":
        return along
    out = np.linalg.norm(arm - along[:, None] * axis, axis=1) - number("radius")
    if feature["type"] == "cylinder":
        return out
    if feature["type"] == "cone":
        angle = np.radians(number("angle"))
        return out * np.cos(angle) - along * np.sin(angle)
    return np.hypot(out, along) - number("radius2")


def radius_error(feature: dict[str, str], exact: np.ndarray) -> float:
    """Against the same kind of surface refitted to the noise-free points."""
    keys = "x y z nx ny nz radius".split()
    start = np.array([float(feature[key] or 0) for key in keys])

    def residuals(v: np.ndarray) -> np.ndarray:
        axis = v[3:6] / max(float(np.linalg.norm(v[3:6])), 1e-300)
        return distance({**feature, **dict(zip(keys, [*v[:3], *axis, v[6]]))}, exact[:: len(exact) // 2000 + 1])

    return abs(least_squares(residuals, start).x[6] - start[6])


def read_points(path: Path) -> np.ndarray:
    header, body = path.read_bytes().split(b"end_header\n", 1)
    words = [line.split() for line in header.decode().split("element vertex")[1].split("element")[0].splitlines()]
    fields = [(w[2], PLY_TYPES[w[1]]) for w in words[1:] if w and w[0] == "property"]
    return np.frombuffer(body, fields, int(words[0][0]))


def score(out: Path, scan: Path, least_points: int = 200) -> dict[str, float]:
    truth = dict(np.load(f"{scan}.truth.npz"))
    part = next(row for row in rows(out / "parts.csv") if row["part"] == scan.stem)
    if part["status"] == "failed":
        raise ValueError(f"{scan.name} failed: {part['message']}")
    pose = np.array([float(part[key]) for key in POSE]).reshape(3, 4)
    in_scanner = (truth["exact"] - truth["pose"][:3, 3]) @ truth["pose"][:3, :3]
    aligned, face = in_scanner @ pose[:, :3].T + pose[:, 3], truth["face"]
    features = {int(row["face"]): row for row in rows(out / "features.csv") if row["part"] == scan.stem}
    seen = [f for f in range(1, len(truth["types"]) + 1) if (face == f).sum() >= least_points]
    # Gmsh calls some analytic faces "unknown"; those are held to the type that was reported.
    kinds = {f: features.get(f, {}).get("type") if kind == "unknown" else kind for f, kind in enumerate(truth["types"], 1)}
    measured = {f for f, row in features.items() if row["status"] == "measured"}
    wanted = [f for f in seen if kinds[f] in PRIMITIVES]
    errors = [float(np.sqrt(np.mean(distance(features[f], aligned[face == f]) ** 2))) for f in wanted if f in measured]
    radii = [radius_error(features[f], aligned[face == f])
             for f in wanted if f in measured and kinds[f] in ("cylinder", "sphere")]
    result = {"faces": len(wanted), "faces_within_5um": sum(e <= 0.005 for e in errors) / max(len(wanted), 1),
              "declined": len(wanted) - len(errors), "worst_face_mm": max(errors, default=np.inf),
              "worst_radius_mm": max(radii, default=0.0), "invented": len(measured - set(truth["visible"])),
              "misalignment_mm": float(np.linalg.norm(aligned - truth["exact"], axis=1)[face >= 0].max())}
    labelled = next(out.glob(f"parts/*/{scan.stem}/points.ply"), None)
    if labelled:
        points = read_points(labelled)
        gap, nearest = cKDTree(np.stack([points[k] for k in "xyz"], axis=1)).query(
            truth["measured"] @ pose[:, :3].T + pose[:, 3])
        given = np.where(gap < 1e-2, points["face"][nearest], 0)[face != 0]
        true = face[face != 0]
        hits = np.array([((given == f) & (true == f)).sum() for f in seen])
        result["macro_precision"] = float(np.mean(hits / np.maximum([(given == f).sum() for f in seen], 1)))
        result["macro_recall"] = float(np.mean(hits / np.array([(true == f).sum() for f in seen])))
    return result


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    for name in sys.argv[2:]:
        print(name, *(f"{key}={value:.5g}" for key, value in score(Path(sys.argv[1]), Path(name)).items()))
