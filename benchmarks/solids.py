"""Direct modelling: real designs with every primitive face perturbed, scans to solids, and the time of an edit."""
import csv
import json
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

from harness import TWINFLEET


def perturb(faces: list[dict[str, Any]], seed: int, table: Path) -> None:
    """Moves each primitive face on its own by 0.05 mm and 1 mrad, or by a tenth of its width or radius if less."""
    rng = np.random.default_rng(seed)
    rows = []
    for face in faces:
        if face["type"] == "freeform":
            continue
        size = "radius2" if face["type"] == "torus" else "radius"
        step = min(0.05, 0.1 * face["width"], 0.1 * (face[size] or np.inf))
        axis = np.array([face["n" + key] or 0 for key in "xyz"], dtype=float)
        across = np.cross(axis, rng.normal(size=3)) if axis.any() else rng.normal(size=3)
        shift = rng.choice([-1, 1]) * axis if face["type"] == "plane" else 0.5 * across / np.linalg.norm(across)
        row = {"face": face["face"], **{key: face[key] + step * shift[k] for k, key in enumerate("xyz")}}
        if axis.any():
            tilt = np.cross(axis, rng.normal(size=3))
            row.update(zip(("nx", "ny", "nz"), axis + step / 50 * tilt / np.linalg.norm(tilt)))
        if face["type"] != "plane":
            row[size] = face[size] + 0.5 * step * rng.choice([-1, 1])
        if face["type"] == "cone":
            row["angle"] = face["angle"] + np.degrees(step / 50) * rng.choice([-1, 1])
        rows.append(row)
    with open(table, "w", newline="") as file:
        writer = csv.DictWriter(file, "face x y z nx ny nz radius radius2 angle".split())
        writer.writeheader()
        writer.writerows(rows)


def edit(*arguments: object) -> dict[str, Any]:
    """The command's JSON, which has the key `error` after a refusal."""
    command = [str(word) for word in (TWINFLEET, "edit", *arguments, "--json", "--quiet")]
    return json.loads(subprocess.run(command, capture_output=True, text=True, timeout=600).stdout)
