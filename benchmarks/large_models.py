"""`simplify` on models that are far larger than its memory."""
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from harness import Figure, twinfleet, watch_twinfleet
from mock_models import Glb, read_ply, unpaired_sides, write_glb, write_ring


def watched(*arguments: object) -> dict[str, Any]:
    """The JSON of `simplify`, with its `wall` seconds and its `peak` MiB."""
    run = watch_twinfleet("simplify", *arguments)
    return {**json.loads(run.output), "wall": run.seconds, "peak": run.peak_mib}


def line_model(corpus: Path, work: Path, triangles: int) -> Path:
    """Copies of the corpus's assemblies on a grid. No mesh is shared, so each must be simplified."""
    machines = []
    for source in sorted((corpus / "assemblies").glob("*.step")):
        twinfleet("simplify", source, "-o", work / "machine.glb", "--ratio", 1, "--merge")
        corners = Glb(work / "machine.glb").corners(0).reshape(-1, 3)
        points, index = np.unique(corners - corners.min(axis=0), axis=0, return_inverse=True)
        machines.append((points, index.reshape(-1, 3)))
    meshes: list[tuple[np.ndarray, np.ndarray]] = []
    while sum(len(faces) for _, faces in meshes) < triangles:
        meshes.append(machines[len(meshes) % len(machines)])
    return write_glb(work / "line.glb", meshes, [
        {"name": f"station {m}", "mesh": m, "translation": [2.5 * (m % 16), 0, 2.5 * (m // 16)]} for m in range(len(meshes))])


def against_memory(name: str, source: Path, work: Path, ratio: float) -> Iterator[Figure]:
    suffix = source.suffix
    blocks = watched(source, "-o", work / f"blocks{suffix}", "--ratio", ratio, "--memory", "1G")
    whole = watched(source, "-o", work / f"whole{suffix}", "--ratio", ratio, "--memory", "16G")
    label = f"{name} to {100 * ratio:g}%"
    yield Figure(f"{label}: peak MiB in {blocks['blocks']} blocks", blocks["peak"], at_most=1024)
    yield Figure(f"{label}: seconds", blocks["wall"])
    yield Figure(f"{label}: seconds in memory, with {whole['peak']:.0f} MiB", whole["wall"])
    yield Figure(f"{label}: triangles over those in memory", blocks["triangles"] / whole["triangles"], at_most=1.001)
    errors = [twinfleet("distance", source, work / f"{kind}{suffix}") for kind in ("blocks", "whole")]
    for kind in ("rms", "max"):
        yield Figure(f"{label}: {kind} over that in memory", errors[0][kind] / errors[1][kind], at_most=1.2)


def line(corpus: Path, work: Path) -> Iterator[Figure]:
    source = line_model(corpus, work, 18_000_000)
    for ratio in (0.2, 0.05):
        yield from against_memory("line of 18 million", source, work, ratio)


def connected(work: Path) -> Iterator[Figure]:
    small = write_ring(work / "small.ply", 25_000_000)
    for ratio in (0.2, 0.04):
        yield from against_memory("ring of 25 million", small, work, ratio)
    quarter = watched(small, "-o", work / "blocks.ply", "--ratio", 0.01, "--memory", "1G")
    large = watched(write_ring(work / "large.ply", 100_000_000), "-o", work / "light.ply", "--ratio", 0.01, "--memory", "1G")
    yield Figure(f"ring of 100 million to 1%: peak MiB in {large['blocks']} blocks", large["peak"], at_most=1024)
    yield Figure("ring of 100 million to 1%: seconds", large["wall"])
    yield Figure("  for each triangle, over those of 25 million", large["wall"] / quarter["wall"] / 4, at_most=1.2)
    yield Figure("  sides left unpaired", unpaired_sides(read_ply(work / "light.ply")[1]), at_most=0)
    # 100 million do not fit in memory here. The same surface with 25 million, brought to the same count, stands in.
    errors = [twinfleet("distance", small, work / name)["rms"] for name in ("light.ply", "whole.ply")]
    yield Figure("  rms over that of 25 million in memory", errors[0] / errors[1], at_most=1.2)
