"""Small models for the tests of `simplify`, and what is true of them."""
import json
from pathlib import Path

import numpy as np

from fixtures import InFolder, run
from mock_models import Glb, ring_rows

UPRIGHT = np.array([[1000, 0, 0], [0, 0, -1000], [0, 1000, 0]])  # From glTF's frame to ours.


def cube(cells, half=(1, 1, 1), centre=(0, 0, 0)):
    """Six grids that share no point, and UVs that are linear on each."""
    u, v = (values.ravel() for values in np.meshgrid(*2 * [np.linspace(-1, 1, cells + 1)]))
    i = (np.arange(cells) + (cells + 1) * np.arange(cells)[:, None]).ravel()
    grid = np.c_[i, i + 1, i + cells + 2, i, i + cells + 2, i + cells + 1].reshape(-1, 3)
    points = [np.roll(np.c_[sign + 0 * u, u, v] if sign > 0 else np.c_[sign + 0 * u, v, u], axis, axis=1)
              for sign in (1, -1) for axis in range(3)]
    return (np.concatenate(points) * half + centre, np.concatenate([grid + k * len(u) for k in range(6)]),
            np.concatenate([np.c_[(u + 1 + 3 * k) / 18, (v + 1) / 2] for k in range(6)]))


def ball(cells, radius):
    points, triangles, _ = cube(cells)
    return radius * points / np.linalg.norm(points, axis=1)[:, None], triangles


def ring(triangles):
    return tuple(map(np.concatenate, zip(*ring_rows(triangles))))


def welded(corners):
    return np.unique(corners.reshape(-1, 3) + 0.0, axis=0, return_inverse=True)[1].reshape(-1, 3)


def volume(corners):
    return np.linalg.det(corners - corners[0, 0]).sum() / 6


def area(corners):
    return np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1).sum() / 2


def stl_corners(path):
    record = [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")]
    return np.fromfile(path, record, offset=84)["corners"].astype(float)


def matrix_of(node):
    if "matrix" in node:
        return np.reshape(node["matrix"], (4, 4)).T
    x, y, z, w = node.get("rotation", [0, 0, 0, 1])
    skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    linear = (np.eye(3) + 2 * w * skew + 2 * skew @ skew) * node.get("scale", 1)
    return np.r_[np.c_[linear, node.get("translation", [0, 0, 0])], [[0, 0, 0, 1]]]


def drawn(path):
    """What an engine draws of a GLB file: by the path of each node with a mesh, its triangles in the world, in metres."""
    glb, found = Glb(Path(path)), {}

    def visit(index, above, names):
        node = glb.model["nodes"][index]
        place, names = above @ matrix_of(node), [*names, node.get("name", str(index))]
        if "mesh" in node:
            corners = glb.corners(node["mesh"]) @ place[:3, :3].T + place[:3, 3]
            name = "/".join(names)
            found[f"{name}#{index}" if name in found else name] = corners if np.linalg.det(place) > 0 else corners[:, ::-1]
        for child in node.get("children", []):
            visit(child, place, names)

    for root in glb.model["scenes"][0]["nodes"]:
        visit(root, np.eye(4), [])
    return found


class WithModels(InFolder):
    def done(self, *arguments, **options):
        result = run(*arguments, "--json", **options)
        self.assertEqual(result.returncode, 0, result.stderr)
        self.stderr = result.stderr
        return json.loads(result.stdout)

    def light(self, source, output, *arguments, **options):
        return self.done("simplify", source, "-o", output, *arguments, **options)

    def apart(self, a, b, *arguments):
        return self.done("distance", a, b, "--samples", 50_000, *arguments)

    def assert_refused(self, words, *arguments):
        result = run(*arguments)
        self.assertEqual(result.returncode, 2, result.stderr)
        self.assertRegex(result.stderr, words)
