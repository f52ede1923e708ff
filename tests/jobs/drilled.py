"""Small scans of a drilled block whose height is known, and a stack that stands on it."""
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import mock_scan
from assemblies import stack
from fixtures import trained, write_triangles
from products import box, cylinder, near, solid, toml_tables

BOTTOM, TOP = (10, 10, 0), (10, 10, 20)


def design(name="block", height=20):
    """Its blind hole leaves it no symmetry."""
    return solid(f"{name}.step", box(-20, -15, 0, 40, 30, height), cut=[cylinder(-8, -5, -1, 0, 0, 9, 4)])


def scan(path, cad="block.step", taller=0.0, scale=1.0, seed=1, keep=None, triangles=15_000):
    mesh = mock_scan.mesh_step(cad, triangles)
    points = mesh.points + np.outer(mesh.points[:, 2] > 0.999 * mesh.points[:, 2].max(), (0, 0, taller))
    points = scale * points + np.random.default_rng(seed).normal(0, 0.002, points.shape)
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    shown = mesh.triangles if keep is None else mesh.triangles[keep(mesh.points[mesh.triangles])]
    return write_triangles(path, Rotation.random(random_state=seed).apply(points), shown)


def plan(tolerance=0.05, more=""):
    height = {"name": "height", "type": "distance", "faces": [{"near": BOTTOM}, {"near": TOP}], "tolerance": tolerance}
    Path("plan.toml").write_text("[scanner]\nuncertainty = 0.001\n" + toml_tables(characteristic=[height]) + more)
    return "plan.toml"


def on_block(tolerance=0.05, **source):
    """The stack of assemblies.py, with the block as its base."""
    product = stack(tolerance=tolerance)
    product["component"][0] = {"name": "base", "cad": "block.step", "faces": near(bottom=BOTTOM, top=TOP), **source}
    if "scans" in source:
        product["component"][0]["model"] = str(trained("block.step"))
    return product
