"""`simplify` and `distance` beside meshoptimizer and CGAL."""
import subprocess
import sys
import tarfile
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np

import peer_simplify as peer
from harness import ROOT, Figure, twinfleet
from mock_models import write_ply

SHARES = (0.6, 0.4, 0.2, 0.05, 0.01)
PEERS = ("meshoptimizer", "lindstrom-turk", "garland-heckbert")
PEER_CGAL = ROOT / "build/peer_cgal"
CGAL_DATA = Path("/usr/share/doc/libcgal-dev/data.tar.gz")
OCCT_DATA = Path("/usr/share/opencascade/data/stl")
LEAST_TRIANGLES = 5000

Errors = dict[str, float]


def flattened(source: Path, work: Path) -> Path:
    """Welded, in one piece: every contestant gets this file."""
    twinfleet("simplify", source, "-o", work / "flat.stl", "--ratio", 1)
    mesh = peer.read(work / "flat.stl")
    return write_ply(work / f"{source.stem}.ply", mesh.points, mesh.triangles)


def dense_scan(work: Path, triangles: int) -> Path:
    scan = work / f"scan-{triangles}.stl"
    subprocess.run([sys.executable, "-B", str(ROOT / "testkit/mock_scan.py"), str(ROOT / "data/flange.step"), str(scan),
                    "--triangles", str(triangles), "--seed", "3"], check=True, stdout=subprocess.DEVNULL)
    return flattened(scan, work)


def demo_meshes(work: Path) -> Iterator[tuple[str, Path]]:
    with tarfile.open(CGAL_DATA) as archive:
        for member in archive:
            content = archive.extractfile(member) if member.name.endswith(".off") and "meshes/" in member.name else None
            if content is not None and member.size > 150_000:
                (work / Path(member.name).name).write_bytes(content.read())
                yield "libcgal-demo", work / Path(member.name).name
    yield from (("occt-misc", path) for path in sorted(OCCT_DATA.glob("*.stl")))


def models(corpus: Path, work: Path) -> Iterator[tuple[str, Path]]:
    assemblies = sorted(path for path in (corpus / "assemblies").iterdir() if path.suffix != ".md")
    for group, source in [*(("assemblies", path) for path in assemblies), *demo_meshes(work)]:
        path = flattened(source, work)
        if len(peer.read(path).triangles) >= LEAST_TRIANGLES:
            yield group, path


def errors_of(mesh: peer.Mesh, light: peer.Mesh, triangles: int) -> Errors | None:
    """None if it missed the count. What floats cannot resolve counts as their resolution."""
    if not 0 < len(light.triangles) <= 1.02 * triangles + 2:
        return None
    floor = 1e-6 * float(np.linalg.norm(np.ptp(mesh.points, axis=0)))
    return {key: max(value, floor) for key, value in peer.distance(mesh, light).items()}


def ours(path: Path, triangles: int, *options: object) -> Errors | None:
    light = path.with_name("light.ply")
    twinfleet("simplify", path, "-o", light, "--triangles", triangles, *options)
    return errors_of(peer.read(path), peer.read(light), triangles)


def theirs(name: str, path: Path, triangles: int) -> Errors | None:
    mesh, light = peer.read(path), path.with_name("light.ply")
    if name == "meshoptimizer":
        return errors_of(mesh, peer.simplify(mesh, triangles)[0], triangles)
    done = subprocess.run([str(word) for word in (PEER_CGAL, name, path, light, triangles)], capture_output=True)
    return errors_of(mesh, peer.read(light), triangles) if done.returncode == 0 else None


def counts_of(path: Path, shares: tuple[float, ...] = SHARES) -> list[int]:
    return [int(share * len(peer.read(path).triangles)) for share in shares]


def accuracy(corpus: Path, work: Path) -> Iterator[Figure]:
    ratios: dict[tuple[str, str, str], list[float]] = defaultdict(list)
    missed: dict[str, int] = defaultdict(int)
    for group, path in [*models(corpus, work), ("dense scan", dense_scan(work, 1_200_000))]:
        for triangles in counts_of(path):
            errors = {"twinfleet": ours(path, triangles), **{name: theirs(name, path, triangles) for name in PEERS}}
            missed["cases"] += 1
            for name, other in errors.items():
                missed[f"counts missed by {name}"] += other is None
                if name in PEERS and other and errors["twinfleet"]:
                    for key in ((where, name, kind) for where in (group, "all") for kind in ("rms", "max")):
                        ratios[key].append(errors["twinfleet"][key[2]] / other[key[2]])
    yield from (Figure(name, count) for name, count in missed.items())
    for (group, name, kind), values in sorted(ratios.items()):
        target = 0.65 if (name, kind) == ("meshoptimizer", "rms") else 1
        yield Figure(f"{group}: {kind} over {name}'s, {len(values)} cases", geometric_mean(values),
                     at_most=target if group == "all" else None)


def thin_share(path: Path) -> float:
    """Of the triangles, those under a tenth as regular as an equilateral one."""
    mesh = peer.read(path)
    corners = mesh.points[mesh.triangles].astype(float)
    return float(np.mean(4 * np.sqrt(3) * peer.areas(mesh) < 0.1 * ((corners - np.roll(corners, 1, axis=1))**2).sum((1, 2))))


def terms(corpus: Path, work: Path) -> Iterator[Figure]:
    cases = [(path, count) for _, path in models(corpus, work) for count in counts_of(path, (0.2, 0.05))]

    @cache
    def measure(*options: str) -> list[tuple[Errors | None, float]]:
        return [(ours(path, count, *options), thin_share(work / "light.ply")) for path, count in cases]

    without = [("--without", term) for term in ("area", "boundary", "position", "thinness", "volume", "distance", "fit")]
    yield Figure("by default: thin triangles, %", 100 * float(np.mean([thin for _, thin in measure()])))
    for options in [*without, ("--dihedral",)]:
        pairs = [(a, b) for (a, _), (b, _) in zip(measure(*options), measure()) if a and b]
        for kind in ("rms", "max"):
            yield Figure(f"{' '.join(options)}: {kind} over the default's", geometric_mean(a[kind] / b[kind] for a, b in pairs))
        yield Figure(f"{' '.join(options)}: thin triangles, %", 100 * float(np.mean([thin for _, thin in measure(*options)])))


def speed(corpus: Path, work: Path) -> Iterator[Figure]:
    for name, path in (("scan", dense_scan(work, 1_200_000)), ("scan", dense_scan(work, 4_000_000)),
                       ("assemblies", side_by_side(corpus, work))):
        mesh = peer.read(path)
        gains: dict[int, list[float]] = {1: [], 2: []}
        for triangles in counts_of(path):
            rounds = [{0: peer.simplify(mesh, triangles)[1], **{
                threads: twinfleet("simplify", path, "-o", work / "light.ply", "--triangles", triangles,
                                   "--threads", threads)["seconds"]["simplify"] for threads in gains}} for _ in range(3)]
            for threads, found in gains.items():
                found.append(median(seconds[0] / seconds[threads] for seconds in rounds))
        for threads, found in gains.items():
            label = f"{name}, {len(mesh.triangles) / 1e6:.1f} million, {threads} thread(s): speed over meshoptimizer's"
            yield Figure(label, geometric_mean(found), at_least=1 if threads == 1 else 1.8)
            yield Figure("  at the worst share", min(found))


def side_by_side(corpus: Path, work: Path) -> Path:
    """All the assemblies in one mesh, each scaled to a metre."""
    points, triangles, count = [], [], 0
    for k, path in enumerate(path for group, path in models(corpus, work) if group == "assemblies"):
        mesh = peer.read(path)
        points.append(1000 * (mesh.points - mesh.points.min(axis=0)) / np.ptp(mesh.points, axis=0).max() + [1100 * k, 0, 0])
        triangles.append(mesh.triangles + count)
        count += len(mesh.points)
    return write_ply(work / "assemblies.ply", np.concatenate(points), np.concatenate(triangles))


def bounds(corpus: Path, work: Path) -> Iterator[Figure]:
    """CGAL's bounded-error distance judges both `distance` and `--error`."""
    disagreement, used, cases = 0.0, [], 0
    for _, path in models(corpus, work):
        mesh = peer.read(path)
        if len(mesh.triangles) > 30_000:
            continue
        error = 2e-3 * float(np.linalg.norm(np.ptp(mesh.points, axis=0)))
        twinfleet("simplify", path, "-o", work / "light.ply", "--error", error)
        command = [str(word) for word in (PEER_CGAL, "hausdorff", path, work / "light.ply", 2e-3 * error)]
        cases += 1
        try:
            truth = float(subprocess.run(command, capture_output=True, check=True, timeout=40).stdout)
        except subprocess.SubprocessError:
            continue
        disagreement = max(disagreement, abs(twinfleet("distance", path, work / "light.ply")["max"] - truth) / error)
        used.append(truth / error)
    yield Figure(f"models on which CGAL finished, of {cases}", len(used), at_least=1)
    yield Figure("distance against CGAL's, worst share of --error", disagreement, at_most=3e-3)
    yield Figure("CGAL's distance over --error, greatest", max(used), at_most=1.002)
    yield Figure("CGAL's distance over --error, median", median(used))
