"""`structure` on other people's assemblies, and beside CGAL."""
import itertools
import shutil
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from harness import Figure, twinfleet
from mock_machines import ball, box, moved, scan_piece_by_piece, scanned, turned, write_parts
from mock_models import Arrays
from mock_scan import area_normals
from score_scan import POSE
from structure_truths import Branch, agreement, anonymous, exact_distances, peer_lines, recovered, table

METHODS = ("girvan-newman", "leiden")
NOISE = 0.01

Pairs = set[tuple[str, ...]]


def our_pairs(out: Path) -> Pairs:
    return {tuple(sorted((row["a"], row["b"]))) for row in table(out / "contacts.csv")}


def assemblies(corpus: Path) -> list[Path]:
    return [path for path in sorted((corpus / "assemblies").iterdir()) if path.suffix != ".md" and "kitbot" not in path.name]


def groups_found(truth: dict[str, Branch], ours: dict[str, Branch]) -> float:
    """Over the designer's sub-assemblies on all levels: the mean F1 of the group that is most like each."""
    def groups(tree: dict[str, Branch]) -> set[frozenset[str]]:
        return {frozenset(name for name in tree if tree[name][:k] == branch[:k])
                for branch in tree.values() for k in range(1, len(branch) + 1)}
    candidates = groups(ours) | {frozenset(ours)}
    return float(np.mean([max(2 * len(a & b) / (len(a) + len(b)) for b in candidates) for a in groups(truth)] or [np.nan]))


def trees(corpus: Path, work: Path) -> Iterator[Figure]:
    scores: dict[str, list[tuple[float, ...]]] = {method: [] for method in METHODS}
    for source in assemblies(corpus):
        parts, truth = anonymous(source, work)
        write_parts(work / source.stem, parts)
        line = f"{source.stem:<20} {len(parts):>4} parts"
        for method in METHODS:
            twinfleet("structure", work / source.stem, "-o", work / "out", "--method", method)
            ours = recovered(work / "out")
            misplaced, index = agreement(truth, ours)
            scores[method].append((misplaced / len(parts), index, groups_found(truth, ours)))
            line += f" | {method}: {misplaced:>3} misplaced, Rand {index:5.2f}, F1 {scores[method][-1][2]:.2f}"
        print(line, flush=True)
    for method in METHODS:
        for name, mean in zip(("share misplaced", "adjusted Rand index", "F1 of sub-assemblies"), np.nanmean(scores[method], 0)):
            yield Figure(f"{method}: mean {name}", mean)


def noisy_contacts(corpus: Path, work: Path) -> Iterator[Figure]:
    """The truth is CGAL's, on the meshes before the noise."""
    rng = np.random.default_rng(1)
    totals = np.zeros((2, 3))
    for source in assemblies(corpus):
        parts, _ = anonymous(source, work)
        files = write_parts(work / "clean", parts)
        write_parts(work / "noisy", {name: scanned(mesh, NOISE, rng, float(np.linalg.norm(np.ptp(mesh[0], axis=0))) / 30)
                                     for name, mesh in parts.items()})
        result = twinfleet("structure", work / "noisy", "-o", work / "out")
        distances, ours = exact_distances(files, result["gap"]), our_pairs(work / "out")
        truths = (set(distances), {pair for pair, distance in distances.items() if distance <= 0.01})
        counts = np.array([(len(ours & truth), len(ours), len(truth)) for truth in truths])
        totals += counts
        print(f"{source.stem:<20} noise {result['noise']:.4f}, gap {result['gap']:.3f}: {len(ours)} contacts; "
              + "; ".join(f"{n - right} false and {true - right} missed" for right, n, true in counts), flush=True)
        for folder in ("clean", "noisy", "out"):
            shutil.rmtree(work / folder)
    for name, (right, found, true) in zip(("within the same gap", "within 0.01 mm"), totals):
        yield Figure(f"precision, against the contacts {name}", right / found, at_least=0.98)
        yield Figure(f"recall, against the contacts {name}", right / true, at_least=0.98)


def placing(corpus: Path, work: Path) -> Iterator[Figure]:
    """A part is wrong if any of its corners is over 0.2 mm from each true part of its size."""
    for stem in ("as1", "gearbox", "mainboard_case"):
        parts, _ = anonymous(corpus / f"assemblies/{stem}.step", work)
        areas = {name: np.linalg.norm(area_normals(*mesh), axis=1).sum() / 2 for name, mesh in parts.items()}
        truth = scan_piece_by_piece(parts, work / stem, np.sqrt(sum(areas.values()) / 60_000), np.random.default_rng(1))
        result = twinfleet("structure", work / stem / "parts", "--assembly-scan", work / stem / "whole.ply", "-o", work / "out")
        rows = table(work / "out/registration.csv")
        wrong = 0
        for row in (row for row in rows if row["status"] == "ok"):
            name, pose = row["part"], np.array([float(row[key]) for key in POSE]).reshape(3, 4)
            found = (parts[name][0] - truth[name][:, 3]) @ truth[name][:, :3] @ pose[:, :3].T + pose[:, 3]
            wrong += all(farthest(found, parts[like]) > 0.2 for like in parts if abs(areas[like] / areas[name] - 1) < 1e-3)
        counts = {status: sum(row["status"] == status for row in rows) for status in ("ok", "warning", "failed")}
        print(f"{stem}: {counts} in {result['seconds']['place']:.0f} s")
        yield Figure(f"{stem}: parts that are ok and wrong", wrong, at_most=0)


def farthest(points: np.ndarray, mesh: Arrays) -> float:
    import open3d  # Here, since the tests use this module without it.
    scene = open3d.t.geometry.RaycastingScene()
    scene.add_triangles(mesh[0].astype("f4"), mesh[1].astype("u4"))
    return float(scene.compute_distance(points.astype("f4")).numpy().max())


def lattice(kind: str) -> Iterator[tuple[str, Arrays]]:
    """1,000 parts of about 10,000 triangles, each against its neighbours, and all askew to the axes."""
    rng = np.random.default_rng(2)
    askew = Rotation.random(random_state=3).as_rotvec()
    outline = np.concatenate([np.linspace(a, b, count, endpoint=False) for a, b, count in (
        ((4, -10), (10, -10), 8), ((10, -10), (10, 10), 24), ((10, 10), (4, 10), 8), ((4, 10), (4, -10), 24))])
    shapes = [box((-10, -10, -10), (10, 10, 10), 29), ball(10, 100), turned(list(outline), 80)]
    for k, cell in enumerate(itertools.product(range(10), repeat=3)):
        points, triangles = shapes[0 if kind == "bricks" else rng.integers(3)]
        if kind != "copies":  # A taper of its own makes each another design.
            points = points * (1 - np.outer((points[:, 2] + 10) / 20, [*rng.uniform(0, 0.2, 2) * (kind != "bricks"), 0]))
        mesh = (points, triangles) if kind == "copies" else scanned((points, triangles), NOISE, rng)
        yield f"p{k:03}", moved(moved(mesh, 20 * np.array(cell)), turn=askew)


def speed(work: Path) -> Iterator[Figure]:
    for kind in ("copies", "scans", "bricks"):
        files = [write_parts(work / kind, {name: mesh})[0] for name, mesh in lattice(kind)]
        start = time.perf_counter()
        result = twinfleet("structure", work / kind, "-o", work / "out", "--threads", 2)
        seconds = time.perf_counter() - start
        *pairs, (reading, testing) = peer_lines("meet", files)
        print(f"{kind}: {sum(f.stat().st_size for f in files) / 50e6:.1f}M triangles, {result['designs']} designs, "
              f"{result['contacts']} contacts; CGAL reads for {float(reading):.1f} s and tests for {float(testing):.1f} s")
        met: Pairs = {(files[int(a)].stem, files[int(b)].stem) for a, b in pairs}
        yield Figure(f"{kind}: pairs that meet for CGAL and that we lack", len(met - our_pairs(work / "out")), at_most=0)
        yield Figure(f"{kind}: seconds for the whole command", seconds, at_most=20)
        yield Figure(f"{kind}: CGAL's reading and testing over the whole command",
                     (float(reading) + float(testing)) / seconds, at_least=5)
        yield Figure(f"{kind}: CGAL's testing over our contacts", float(testing) / result["seconds"]["contacts"], at_least=5)
        yield Figure(f"{kind}: CGAL's testing over the whole command", float(testing) / seconds)
        for folder in (kind, "out"):
            shutil.rmtree(work / folder)
