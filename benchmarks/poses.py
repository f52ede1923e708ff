"""Registration of other people's parts: simulated scans of real designs, and real scans."""
import multiprocessing
import shutil
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import mock_scan
from harness import Figure, twinfleet
from plant_scans import CASES
from score_pose import distances_to, judge_pose, pose_of


def write_scans(step: Path, folder: Path, seeds: range) -> None:
    mesh = mock_scan.mesh_step(str(step), 300_000)
    np.savez(folder / "nominal.npz", points=mesh.points, triangles=mesh.triangles)
    for seed in seeds:
        extension, options = list(CASES.values())[seed % len(CASES)]
        mock_scan.write_scan(mesh, str(folder / f"{seed}.{extension}"), seed, **options)


def corpus_poses(corpus: Path, work: Path, seeds: range) -> Iterator[Figure]:
    outcomes: Counter[str] = Counter()
    parts = 0
    for step in sorted((corpus / "parts").glob("*.step")):
        folder = work / "scans"
        folder.mkdir()
        mesher = multiprocessing.get_context("spawn").Process(target=write_scans, args=(step, folder, seeds))
        mesher.start()
        mesher.join(120 + 5 * len(seeds))
        mesher.kill()
        if mesher.exitcode == 0:
            parts += 1
            scans = {path.stem: path for path in folder.iterdir() if path.suffix != ".npz"}
            for row in twinfleet("inspect", step, *scans.values(), "-o", folder / "out", "--no-solid")["parts"]:
                outcome = judge_pose(row, scans[row["part"]], dict(np.load(folder / "nominal.npz")))
                outcomes[outcome] += 1
                if outcome not in ("right", "equivalent"):
                    print(f"  {step.stem}, seed {row['part']}: {outcome}. {row['message']}", flush=True)
        else:
            print(f"  {step.stem}: left out, since Gmsh cannot mesh it", flush=True)
        shutil.rmtree(folder)
    yield Figure("corpus: parts", parts, at_least=1)
    yield from (Figure(f"corpus: scans {outcome}", count) for outcome, count in sorted(outcomes.items()))
    yield Figure("corpus: share right, or equivalent with a warning",
                 (outcomes["right"] + outcomes["equivalent"]) / max(outcomes.total(), 1), at_least=0.99)


def pinion(corpus: Path, work: Path) -> Iterator[Figure]:
    """The distances are Open3D's, to Gmsh's mesh, under the reported pose."""
    folder = corpus / "scans/pinion-z19"
    result = twinfleet("inspect", folder / "nominal.step", folder, "--units", "m", "-o", work / "out", "--no-solid")
    mesh = mock_scan.mesh_step(str(folder / "nominal.step"), 400_000)
    medians = []
    for row in result["parts"]:
        lines = (folder / f"{row['part']}.txt").read_text().splitlines()[1:-1]
        if row["status"] != "failed":
            placed = 1000 * np.loadtxt(lines) @ pose_of(row)[:, :3].T + pose_of(row)[:, 3]
            medians.append(1000 * float(np.median(distances_to(mesh.points, mesh.triangles, placed))))
    yield Figure("pinion: scans placed", len(medians), at_least=20)
    yield Figure("pinion: median distance of the middle scan, um", float(np.median(medians)))
    yield Figure("pinion: median distance of the worst scan, um", max(medians), at_most=30)
    yield Figure("pinion: seconds, training included", result["seconds"])
