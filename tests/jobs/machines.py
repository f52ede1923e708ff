import json
import tempfile
from pathlib import Path

import numpy as np

from fixtures import InFolder, rows, run
from mock_machines import box, joined, moved, tube, turned, write_parts


def bracket(reach=30.0):
    """It has no symmetry, not even a mirror."""
    return joined(box((0, 0, 0), (40, 20, 5)), box((0, 1, 5.5), (6, 19, reach)), box((30, 1, 5.5), (39, 8, 12)))


def screw(length):
    return turned([(0, -length), (1.5, -length), (1.5, 0), (3, 0), (3, 2), (0, 2)], 24)


def graph_as_parts(edges):
    """For each edge, each of its ends has a cube, one on the other."""
    cubes = {}
    for a, b in edges:
        for level, node in enumerate((a, b)):
            cubes.setdefault(f"n{node}", []).append(box((3 * a, 3 * b, level), (3 * a + 1, 3 * b + 1, level + 1)))
    return {name: joined(*own) for name, own in cubes.items()}


def pump():
    """Eight parts, which all touch something."""
    return {"base": box((0, 0, 0), (120, 80, 10)),
            "bracket": moved(bracket(), (5, 5, 10)),
            "barrel": moved(turned([(8, 0), (22, 0), (22, 6), (15, 6), (15, 40), (8, 40)]), (85, 45, 10)),
            "piston": moved(turned([(0, 0), (8, 0), (8, 30), (12, 30), (12, 36), (0, 36)]), (85, 45, 20)),
            "block-a": box((10, 50, 10), (26, 62, 18)),
            "block-b": box((35, 45, 10), (47, 61, 18)),
            "post": moved(tube(3, 6, 0, 25), (60, 12, 10)),
            "cap": box((52, 5, 35), (68, 19, 38))}


class WithMachines(InFolder):
    def structure(self, parts, *arguments, status=0, out=None, suffix=".stl"):
        """Takes meshes by name, or an input. Returns the output folder, and keeps the JSON and the messages."""
        if isinstance(parts, dict):
            parts = write_parts(Path(tempfile.mkdtemp(dir=".")) / "machine", parts, suffix)[0].parent
        out = Path(out or tempfile.mkdtemp(dir="."))
        result = run("structure", parts, "-o", out, "--json", *arguments)
        self.assertEqual(result.returncode, status, result.stderr)
        self.input, self.summary, self.messages = parts, json.loads(result.stdout), result.stderr
        return out

    def contact(self, first, second, *arguments):
        found = rows(self.structure({"a": first, "b": second}, *arguments) / "contacts.csv")
        self.assertEqual(len(found), 1)
        return {key: float(value) if key in ("gap", "area", "mean_gap") and value else value for key, value in found[0].items()}


def sets_by(out, key):
    """The parts that share a value of `key(row)`."""
    found = {}
    for row in rows(out / "structure.csv"):
        found.setdefault(key(row), set()).add(row["part"])
    return sorted(found.values(), key=sorted)


def top_groups(out):
    return sets_by(out, lambda row: row["path"].split("/")[0])


def paths(out):
    return {row["part"]: row["path"] for row in rows(out / "structure.csv")}


def pairs(out):
    return {tuple(sorted((row["a"], row["b"]))): row for row in rows(out / "contacts.csv")}


def placed(points, pose):
    return points @ np.asarray(pose)[:3, :3].T + np.asarray(pose)[:3, 3]
