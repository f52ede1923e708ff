"""Faces and labels against the truth of an independent simulator, and fits against NIST's."""
import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import mock_parts
import mock_scan
import score_scan
from harness import Figure, twinfleet
from plant_scans import CASES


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
