"""Scans as a plant makes them, of other people's designs: a few views, spikes, a smooth error, the table and a clamp."""
import multiprocessing
import pickle
import shutil
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import mock_scan
from harness import Figure
from plant_scans import judge_fleet, write_hard_scans


def mesh_and_scan(step: Path, folder: Path, seeds: range) -> None:
    mesh = mock_scan.mesh_step(str(step), 300_000)
    (folder / "nominal.pickle").write_bytes(pickle.dumps(mesh))
    write_hard_scans(mesh, folder, seeds)


def figures_of(outcomes: Counter[str]) -> Iterator[Figure]:
    well_seen = outcomes["within"] + outcomes["off"] + outcomes["declined"]
    yield Figure("hard scans", outcomes["scans"], at_least=300)
    yield from (Figure(f"hard scans: {key}", count) for key, count in sorted(outcomes.items()) if " " in key)
    yield Figure("hard scans: well-seen faces", well_seen)
    yield Figure("hard scans: share of those within 10 um", outcomes["within"] / max(well_seen, 1), at_least=0.97)
    yield Figure("hard scans: those measured and farther off", outcomes["off"])
    yield Figure("hard scans: faces invented", outcomes["invented"], at_most=0)
    yield Figure("hard scans: ok in a wrong or an open pose",
                 outcomes["pose wrong"] + outcomes["pose equivalent, with no warning"], at_most=0)


def corpus_hard_scans(corpus: Path, work: Path, first_seed: int) -> Iterator[Figure]:
    outcomes: Counter[str] = Counter()
    for k, step in enumerate(sorted((corpus / "parts").glob("*.step"))):
        folder, seeds = work / "scans", range(first_seed + 11 * k, first_seed + 11 * (k + 1))
        folder.mkdir()
        mesher = multiprocessing.get_context("spawn").Process(target=mesh_and_scan, args=(step, folder, seeds))
        mesher.start()
        mesher.join(200)
        mesher.kill()
        if mesher.exitcode == 0:
            outcomes += judge_fleet(step, pickle.loads((folder / "nominal.pickle").read_bytes()), folder, folder / "out")
        else:
            print(f"  {step.stem}: left out, since Gmsh cannot mesh it", flush=True)
        shutil.rmtree(folder)
    yield from figures_of(outcomes)
