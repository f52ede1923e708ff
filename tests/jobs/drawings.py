"""The mock manifold with errors that are known in closed form, and plans for it."""
import json
import shutil
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import manifold
import mock_parts
import mock_scan

from fixtures import InFolder, rows, run, trained, write_triangles


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)


class OnManifold(InFolder):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        mock_parts.manifold(Path("part.step"))
        cls.mesh = mock_scan.mesh_step("part.step", 250_000)
        cls.number = manifold.face_numbers(cls.mesh)
        shutil.copy(trained("part.step"), "model.h5")

    @classmethod
    def scan(cls, path, moves=None, noise=0.002, keep=None, scale=1.0, seed=1):
        """`moves` gives faces a function from x, y, z to a displacement; `keep` picks triangles by face and middle."""
        mesh, rng = cls.mesh, np.random.default_rng(seed)
        points = mesh.points.copy()
        for name, move in (moves or {}).items():
            own = np.unique(mesh.triangles[mesh.triangle_face == cls.number[name]])
            points[own] += np.column_stack(np.broadcast_arrays(*move(*mesh.points[own].T), own)[:3])
        points = scale * points + rng.normal(0, noise, points.shape)
        kept = slice(None) if keep is None else keep(mesh.triangle_face, *mesh.points[mesh.triangles].mean(axis=1).T)
        return write_triangles(path, Rotation.random(random_state=seed).apply(points) + (70, -20, 300), mesh.triangles[kept])

    @classmethod
    def plan(cls, characteristics, head="[scanner]\nuncertainty = 0.001", path="plan.toml"):
        """Faces and datums go by the manifold's names."""
        def numbered(value):
            return [numbered(item) for item in value] if isinstance(value, list) else cls.number.get(value, value)

        text = head + "\n"
        for name, keys in characteristics.items():
            text += f"\n[[characteristic]]\nname = {toml(name)}\n" + "".join(
                f"{key} = {toml(numbered(value) if key in ('faces', 'datums') else value)}\n" for key, value in keys.items())
        Path(path).write_text(text, encoding="utf-8")
        return path

    def judge(self, plan, *arguments, out=None, status=0):
        """Returns the rows of tolerances.csv by name: of the last part, if there are several."""
        self.out = Path(out or self.id().split(".")[-1])
        self.result = run("inspect", "part.step", *arguments, "--plan", plan, "--model", "model.h5", "--no-solid", "--json",
                          "-o", self.out)
        self.assertEqual(self.result.returncode, status, self.result.stderr)
        self.summary = json.loads(self.result.stdout)
        return {row["name"]: row for row in rows(self.out / "tolerances.csv")}


def of(kind, faces, datums="", **more):
    def listed(text):
        return [word.split("+") if "+" in word else word for word in text.split()]

    return {"type": kind, "faces": listed(faces)} | ({"datums": listed(datums)} if datums else {}) | more


def outwards(x, y, centre, height):
    radius = np.hypot(x - centre[0], y - centre[1])
    return height * (x - centre[0]) / radius, height * (y - centre[1]) / radius, 0
