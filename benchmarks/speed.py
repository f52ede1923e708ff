"""Time and memory, as ratios within one run. Each side is timed several times in turn, and its median counts."""
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import h5py
import numpy as np

import mock_parts
import mock_scan
from harness import Figure, twinfleet

ROUNDS = 3


def subdivided(mesh: mock_scan.Nominal) -> mock_scan.Nominal:
    ends = np.sort(np.stack([mesh.triangles, np.roll(mesh.triangles, -1, axis=1)], axis=2), axis=2).reshape(-1, 2)
    _, first, edge = np.unique(ends[:, 0] * len(mesh.points) + ends[:, 1], return_index=True, return_inverse=True)
    corners = np.c_[mesh.triangles, edge.reshape(-1, 3) + len(mesh.points)]
    return mock_scan.Nominal(np.r_[mesh.points, mesh.points[ends[first]].mean(axis=1)],
                             corners[:, [0, 3, 5, 3, 1, 4, 5, 4, 2, 3, 4, 5]].reshape(-1, 3),
                             np.repeat(mesh.triangle_face, 4), mesh.types)


def make_fleet(work: Path, name: str, triangles: int, count: int, distinct: int = 3) -> list[Path]:
    """Links to a few distinct scans stand for the rest, which spares the disk."""
    mesh = mock_scan.mesh_step(str(work / "built.step"), triangles if triangles < 2_000_000 else triangles // 16)
    while len(mesh.triangles) < triangles / 2:  # Gmsh alone would take a quarter of an hour.
        mesh = subdivided(mesh)
    scans = [work / f"{name}-{k:02}.stl" for k in range(count)]
    for k, scan in enumerate(scans):
        if k < distinct:
            mock_scan.write_scan(mesh, str(scan), k + 1, deviation=0)
        else:
            scan.symlink_to(scans[k % distinct])
    return scans


def wall_seconds(*arguments: object, ranks: int = 0) -> float:
    start = time.perf_counter()
    result = twinfleet(*arguments, ranks=ranks)
    if result.get("failed"):
        raise RuntimeError(f"a scan failed: {result}")
    return time.perf_counter() - start


def inspect_seconds(work: Path, scans: list[Path], *flags: object, ranks: int = 0) -> float:
    """The whole command: starting, reading the STEP file and the model, and writing the tables too."""
    shutil.rmtree(work / "out", ignore_errors=True)  # Or it would resume.
    for scan in {scan.resolve() for scan in scans}:
        scan.read_bytes()  # Both sides read from the page cache.
    return wall_seconds("inspect", work / "housing.step", *scans, "-o", work / "out", "--model", work / "model.h5",
                        "--no-solid", *flags, ranks=ranks)


def task_column(work: Path, name: str) -> list[float]:
    with h5py.File(work / "out/results.h5") as results:
        return list(results["tasks"][name][:])


def prepare(work: Path) -> float:
    mock_parts.housing(work / "housing.step")
    mock_parts.housing(work / "built.step", 1)
    return wall_seconds("train", work / "housing.step", "-o", work / "model.h5")


def against_peer(work: Path) -> Iterator[Figure]:
    prepare(work)
    scans = make_fleet(work, "scan", 1_200_000, 24)
    ours, alone, training, peer, peer_training, memory = [], [], [], [], [], 0.0
    for _ in range(ROUNDS):
        training.append(wall_seconds("train", work / "housing.step", "-o", work / "model.h5"))
        ours.append(inspect_seconds(work, scans) / len(scans))
        memory = max(memory, *task_column(work, "peak_memory"))
        alone.append(inspect_seconds(work, scans[:1]))
        command = [sys.executable, "-B", Path(__file__).with_name("peer_inspect.py"), work / "housing.step",
                   work / "peer", *scans[:3]]
        printed = dict(word.split("=") for word in subprocess.check_output(list(map(str, command)), text=True).split())
        peer.append(float(printed["per_scan_s"]))
        peer_training.append(float(printed["forest_training_s"]))
    yield Figure("1.2 M triangles: peer, s per scan", median(peer))
    yield Figure("1.2 M triangles: twinfleet, s per scan of 24, start-up included", median(ours))
    yield Figure("1.2 M triangles: times faster", median(peer) / median(ours), at_least=10)
    yield Figure("1.2 M triangles: twinfleet, s for a whole run of one scan", median(alone))
    yield Figure("1.2 M triangles: peak memory of a worker, MB", memory / 1e6, at_most=300)
    yield Figure("training: scikit-learn's fit alone, s", median(peer_training))
    yield Figure("training: the whole of twinfleet train, s", median(training))
    yield Figure("training: times faster", median(peer_training) / median(training), at_least=5)


def with_size(work: Path) -> Iterator[Figure]:
    prepare(work)
    fleets = {size: make_fleet(work, str(size), size, 3, distinct=1) for size in (120_000, 1_200_000, 12_000_000)}
    seconds: dict[int, list[float]] = {size: [] for size in fleets}
    for _ in range(ROUNDS):
        for size, scans in fleets.items():
            inspect_seconds(work, scans, "--threads", 1)
            seconds[size] += task_column(work, "seconds")
    yield Figure("12 M triangles: s per scan on one thread", median(seconds[12_000_000]))
    yield Figure("12 M triangles: peak memory of a worker, MB", max(task_column(work, "peak_memory")) / 1e6)
    for small in (120_000, 1_200_000):
        yield Figure(f"time for {10 * small / 1e6:g} M triangles over that for {small / 1e6:g} M",
                     median(seconds[10 * small]) / median(seconds[small]), at_most=12)


def with_ranks(work: Path) -> Iterator[Figure]:
    prepare(work)
    scans = make_fleet(work, "scan", 1_200_000, 60)
    ratios, tables = [], set()
    for _ in range(ROUNDS + 2):
        seconds = []
        for ranks in (1, 2):
            seconds.append(inspect_seconds(work, scans, "--threads", 1, ranks=ranks))
            tables.add(tuple(path.read_bytes() for path in sorted((work / "out").glob("*.csv"))))
        ratios.append(seconds[0] / seconds[1])
    yield Figure("two ranks of one thread, 60 scans: times faster than one", median(ratios), at_least=1.8)
    yield Figure("two ranks: the lowest of five such ratios", min(ratios))
    yield Figure("two ranks: distinct sets of CSV files among all runs", len(tables), at_most=1)
