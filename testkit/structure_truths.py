"""What `structure` should find: CGAL's contacts, and the designer's tree."""
import csv
import subprocess
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

from harness import TWINFLEET, twinfleet
from mock_machines import glb_parts
from mock_models import Arrays

PEER = TWINFLEET.parent / "peer_contacts"
Branch = tuple[object, ...]


def table(path: Path) -> list[dict[str, str]]:
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def peer_lines(mode: object, files: Sequence[Path]) -> list[list[str]]:
    text = subprocess.run([PEER, str(mode), *files], capture_output=True, text=True, check=True, timeout=1800).stdout
    return [line.split() for line in text.splitlines()]


def exact_distances(files: Sequence[Path], gap: float) -> dict[tuple[str, ...], float]:
    return {tuple(sorted((files[int(a)].stem, files[int(b)].stem))): float(d) for a, b, d in peer_lines(gap, files)}


def anonymous(source: Path, work: Path) -> tuple[dict[str, Arrays], dict[str, Branch]]:
    """The parts under random names, and the sub-assemblies that the designer put each in."""
    if source.suffix == ".step":
        twinfleet("simplify", source, "-o", work / "meshed.glb", "--ratio", 1)
    # These glTF files hold millimetres.
    parts = list(glb_parts(work / "meshed.glb", 1000) if source.suffix == ".step" else glb_parts(source, 1))
    names = [f"p{k:03}" for k in np.random.default_rng(1).permutation(len(parts))]
    holds = {node: sum(node in above for above, _, _ in parts) for above, _, _ in parts for node in above}
    return ({name: mesh for name, (_, _, mesh) in zip(names, parts)},
            {name: tuple(node for node in above if 1 < holds[node] < len(parts)) for name, (above, _, _) in zip(names, parts)})


def agreement(truth: dict[str, Branch], ours: dict[str, Branch]) -> tuple[int, float]:
    """On the first level: the parts outside the best matching of groups, and the adjusted Rand index. The parts that lie
    directly in the root are one group."""
    rows, columns = (np.unique([str(tree[name][:1]) for name in truth], return_inverse=True)[1] for tree in (truth, ours))
    counts = np.zeros((rows.max() + 1, columns.max() + 1))
    np.add.at(counts, (rows, columns), 1)
    both, first, second, every = (float((n * (n - 1)).sum()) for n in (counts, counts.sum(1), counts.sum(0), counts.sum()))
    chance = first * second / every
    index = (both - chance) / ((first + second) / 2 - chance) if first + second > 2 * chance else 1.0
    return len(truth) - int(counts[linear_sum_assignment(counts, maximize=True)].sum()), index


def recovered(out: Path) -> dict[str, Branch]:
    return {row["part"]: tuple(filter(None, row["path"].split("/"))) for row in table(out / "structure.csv")}
