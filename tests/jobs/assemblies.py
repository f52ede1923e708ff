import json
import tempfile
from pathlib import Path

import numpy as np

from fixtures import InFolder, pose_of, rows, run
from products import box, joint, kc, near, solid, surface_row, toml_tables, write_table


def unit(*vector):
    return np.array(vector) / np.linalg.norm(vector)


def slab(name, bottom, top, **more):
    """40 by 30, about the z axis."""
    return {
        "name": name,
        "cad": solid(f"{name}.step", box(-20, -15, bottom, 40, 30, top - bottom)),
        "faces": near(bottom=(0, 0, bottom), top=(0, 0, top)),
        **more,
    }


def stack(base=(), shim=(), cap=(), kcs=(), tolerance=0.05):
    """A base of 20 mm, a shim of 2 and a cap of 8."""
    return {
        "component": [
            slab("base", 0, 20, **dict(base)),
            slab("shim", 20, 22, **{"adjust": ["top"], **dict(shim)}),
            slab("cap", 22, 30, **dict(cap)),
        ],
        "joint": [joint("planar", "base.top", "shim.bottom"), joint("planar", "shim.top", "cap.bottom")],
        "kc": [kc("height", "distance", "base.bottom", "cap.top", tolerance=tolerance), *kcs],
    }


def slab_table(path, tops, bottom=0):
    """`tops` has each part's height, or its height and normal."""
    records = []
    for part, top in tops.items():
        height, normal = top if isinstance(top, tuple) else (top, (0, 0, 1))
        records += [
            surface_row((0, 0, bottom), (0, 0, -1), part=part, face=5),
            surface_row((0, 0, height), normal, part=part, face=6),
        ]
    return write_table(path, records)


def write_product(tables, name="product.toml"):
    Path(name).write_text(toml_tables(**tables))
    return name


class Outcome:
    def __init__(self, out, result):
        self.out, self.stdout, self.stderr = out, result.stdout, result.stderr

    def row(self, table, **wanted):
        (found,) = rows(self.out / f"{table}.csv", **wanted)
        return found

    def value(self, name, column="after", **wanted):
        return float(self.row("kcs", kc=name, **wanted)[column])

    def pose(self, component, **wanted):
        return pose_of(self.row("placements", component=component, **wanted))


class WithProducts(InFolder):
    def command(self, name, product, *flags, status=0):
        out = Path(tempfile.mkdtemp(dir="."))
        result = run(name, write_product(product) if isinstance(product, dict) else product, "-o", out, *flags)
        self.assertEqual(result.returncode, status, result.stderr)
        return Outcome(out, result)

    def assemble(self, product, *flags, status=0):
        return self.command("assemble", product, *flags, status=status)

    def assert_close(self, found, expected, tolerance=1e-9):
        np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)

    def face_number(self, cad, kind, *point):
        faces = json.loads(run("faces", cad, "--json").stdout)["faces"]
        return min(
            (face for face in faces if face["type"] == kind),
            key=lambda face: np.linalg.norm([face[key] - value for key, value in zip("xyz", point)]),
        )["face"]
