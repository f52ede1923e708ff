import csv
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np

import mock_scan
import score_scan
from file_cache import cached, design_bytes
from harness import CORPUS, TWINFLEET


def run(*arguments, launcher=(), **options):
    return subprocess.run([str(word) for word in (*launcher, TWINFLEET, *arguments)], capture_output=True, text=True,
                          timeout=600, **options)


def trained(cad, *flags):
    """The classifier that `inspect` would train itself, made once for each part and each build."""
    def write(file):
        run("train", cad, "-o", file, *flags, check=True)

    return cached(".h5", write, design_bytes(cad), Path(cad).stem, flags, Path(TWINFLEET).stat().st_mtime_ns)


def model_flags(cad, arguments):
    """None where the command needs no classifier, or would refuse the design."""
    words = [str(word) for word in arguments]
    if Path(cad).suffix not in (".step", ".stp") or {"--model", "--probe-radius", "--part", "--part-number"} & set(words):
        return []
    try:
        return ["--model", trained(cad, *(word for k, flag in enumerate(words) if flag in ("--thickness", "--material")
                                          for word in words[k:k + 2]))]
    except (OSError, subprocess.CalledProcessError):
        return []


def rows(path, **wanted):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return [row for row in csv.DictReader(file) if all(row[key] == str(value) for key, value in wanted.items())]


def vector(row, *keys):
    return np.array([float(row[key]) for key in keys])


def pose_of(row):
    return vector(row, *score_scan.POSE).reshape(3, 4)


def misalignment(row, scan):
    """How far the reported pose puts any point of the part from where it belongs."""
    truth, pose = np.load(f"{scan}.truth.npz"), pose_of(row)
    exact = truth["exact"][truth["face"] >= 0]
    placed = (exact - truth["pose"][:3, 3]) @ truth["pose"][:3, :3] @ pose[:, :3].T + pose[:, 3]
    return np.linalg.norm(placed - exact, axis=1).max()


def noisy(mesh, seed=1):
    """A mesh's points with 0.01 mm of noise, still in the CAD frame."""
    return mesh.points + np.random.default_rng(seed).normal(0, 0.01, mesh.points.shape)


def write_triangles(path, points, triangles):
    used, corners = np.unique(triangles, return_inverse=True)
    mock_scan.write_mesh(str(path), points[used], corners.reshape(-1, 3))
    return path


class InFolder(unittest.TestCase):
    """The tests of a class share a temporary folder, which is also the working directory."""

    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory(prefix="twinfleet-")
        cls.addClassCleanup(folder.cleanup)
        cls.addClassCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)

    def inspect(self, cad, *arguments, status=0):
        """Returns the output folder, and each part's row by its name."""
        out = Path(tempfile.mkdtemp(dir="."))
        result = run("inspect", cad, *arguments, *model_flags(cad, arguments), "-o", out)
        self.assertEqual(result.returncode, status, result.stderr)
        return out, {row["part"]: row for row in rows(out / "parts.csv")}


def main(needs_corpus=False):
    if needs_corpus and CORPUS is None:
        print("skipped: TWINFLEET_CORPUS is not set")
        sys.exit(77)
    unittest.main(verbosity=2)
