"""Faces and labels against the truth of an independent simulator, and fits against NIST's."""
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import mock_parts
import mock_scan
import score_scan
from harness import Figure, twinfleet

CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "whole mesh": ("stl", {}),
    "30% hidden, table": ("stl", {"hide": 0.3, "table": True}),
    "bare cloud": ("xyz", {}),
    "bare cloud, 30% hidden, table": ("xyz", {"hide": 0.3, "table": True}),
}
NIST_TYPES = {"pla": "plane", "sph": "sphere", "cir": "circle", "cyl": "cylinder", "con": "cone"}


def mock_accuracy(work: Path, seeds: range) -> Iterator[Figure]:
    scores: dict[str, list[dict[str, float]]] = {case: [] for case in CASES}
    for make in (mock_parts.housing, mock_parts.plate, mock_parts.sheet):
        nominal, model, scans = work / "nominal.step", work / "model.h5", work / "scans"
        make(nominal)
        twinfleet("train", nominal, "-o", model)
        for seed in seeds:
            scans.mkdir()
            make(work / "built.step", seed)
            mesh = mock_scan.mesh_step(str(work / "built.step"), 300_000)
            paths = {case: scans / f"{k}.{CASES[case][0]}" for k, case in enumerate(CASES)}
            for k, (case, path) in enumerate(paths.items()):
                mock_scan.write_scan(mesh, str(path), seed + 1000 * k, deviation=0, **CASES[case][1])
            result = twinfleet("inspect", nominal, *paths.values(), "-o", scans / "out", "--model", model, "--keep-points")
            for (case, path), row in zip(paths.items(), result["parts"]):
                truth = np.load(f"{path}.truth.npz")
                hole = list(truth["types"]).index("cylinder") + 1
                if make is mock_parts.plate and hole not in truth["visible"] and "several poses" in row["message"]:
                    print(f"  plate, seed {seed}, {case}: not scored, since its one hole is hidden; it has the warning")
                    continue
                score = score_scan.score(scans / "out", path)
                scores[case].append(score)
                if score["faces_within_5um"] < 1 or score["invented"]:
                    print(f"  {make.__name__}, seed {seed}, {case}: {score}", flush=True)
            shutil.rmtree(scans)
    for case, rows in scores.items():
        def total(key: str) -> float:
            return sum(row[key] for row in rows)

        yield Figure(f"{case}: faces", total("faces"))
        yield Figure(f"{case}: faces declined", total("declined"), at_most=0)
        yield Figure(f"{case}: faces invented", total("invented"), at_most=0)
        yield Figure(f"{case}: worst face, um", 1000 * max(row["worst_face_mm"] for row in rows), at_most=5)
        yield Figure(f"{case}: lowest macro-precision", min(row["macro_precision"] for row in rows), at_least=0.995)
        yield Figure(f"{case}: lowest macro-recall", min(row["macro_recall"] for row in rows), at_least=0.97)


def nist_error(points_file: Path, *flags: str) -> float:
    """The largest difference from the published fit, in mm; directions and angles count over the points' reach."""
    kind = NIST_TYPES[points_file.name[:3]]
    fit = twinfleet("fit", points_file, "--type", kind, *flags)
    if fit["status"] != "measured":
        return np.inf
    points, published = np.loadtxt(points_file, skiprows=1), np.loadtxt(points_file.with_suffix(".fit"))
    centre = np.array([fit[key] for key in "xyz"])
    gap = published[:3] - centre
    if kind == "sphere":
        return max(np.linalg.norm(gap), abs(2 * fit["radius"] - published[3]))
    axis = np.array([fit["n" + key] for key in "xyz"])
    reach = np.linalg.norm(points - centre, axis=1).max()
    turn = axis - published[3:6] if kind == "cone" else np.cross(axis, published[3:6])
    errors = [reach * np.linalg.norm(turn)]
    if kind == "plane":
        errors += [abs(gap @ axis)]
    elif kind == "cone":
        angle = np.radians(fit["angle"])
        to_surface = (fit["radius"] + gap @ axis * np.tan(angle)) * np.cos(angle)
        errors += [np.linalg.norm(np.cross(gap, axis)), abs(to_surface - published[6]),
                   reach * abs(angle - np.radians(published[7] / 2))]
    else:
        errors += [np.linalg.norm(gap if kind == "circle" else np.cross(gap, axis)), abs(2 * fit["radius"] - published[6])]
    return float(max(errors))


def nist_accuracy(corpus: Path) -> Iterator[Figure]:
    pairs = sorted((corpus / "reference/nist-fits").glob("*.ds"))
    yield Figure("NIST pairs", len(pairs), at_least=1)
    yield Figure("NIST: worst difference with --keep-outliers, mm",
                 max(nist_error(path, "--keep-outliers") for path in pairs), at_most=1e-6)
    yield Figure("NIST: worst difference by default, mm", max(nist_error(path) for path in pairs), at_most=1e-6)
