"""Makes solids, product files and measurements for `assemble` and `study`, and reads solids back with Gmsh."""
import json
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import gmsh
import numpy as np
from numpy.typing import NDArray

from harness import ROOT

Array = NDArray[np.float64]
Shape = tuple[str, Sequence[float]]


def box(*corner_and_sizes: float) -> Shape:
    return "addBox", corner_and_sizes


def cylinder(*start_axis_radius: float) -> Shape:
    return "addCylinder", start_axis_radius


def sphere(*centre_radius: float) -> Shape:
    return "addSphere", centre_radius


def with_gmsh(work: Callable[[], Any]) -> Any:
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    try:
        return work()
    finally:
        gmsh.finalize()


def solid(path: str | Path, *shapes: Shape, cut: Sequence[Shape] = ()) -> str:
    def build() -> None:
        kernel = gmsh.model.occ
        body, tools = ([(3, getattr(kernel, kind)(*numbers)) for kind, numbers in some] for some in (shapes, cut))
        if len(body) > 1:
            body = kernel.fuse(body[:1], body[1:])[0]
        if tools:
            kernel.cut(body, tools)
        kernel.synchronize()
        gmsh.write(str(path))

    with_gmsh(build)
    return str(path)


def toml_value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, (list, tuple, np.ndarray)):
        return "[" + ", ".join(toml_value(item) for item in value) + "]"
    return json.dumps(value)


def toml_tables(**kinds: Iterable[Mapping[str, Any]]) -> str:
    return "".join(
        f"\n[[{kind}]]\n" + "".join(f"{key} = {toml_value(value)}\n" for key, value in table.items())
        for kind, tables in kinds.items()
        for table in tables
    )


def near(**points: Sequence[float]) -> dict[str, Any]:
    return {name: {"near": list(point)} for name, point in points.items()}


def joint(kind: str, first: str, second: str) -> dict[str, Any]:
    return {"type": kind, "faces": [first, second]}


def kc(name: str, kind: str, *faces: Any, **more: Any) -> dict[str, Any]:
    return {"name": name, "type": kind, "faces": faces, **more}


def write_table(path: str | Path, records: Sequence[Mapping[str, Any]]) -> str:
    columns = list(dict.fromkeys(key for record in records for key in record))
    lines = [columns] + [[str(record.get(column, "")) for column in columns] for record in records]
    Path(path).write_text("".join(",".join(line) + "\n" for line in lines))
    return str(path)


def surface_row(point: Iterable[float], axis: Iterable[float], **more: Any) -> dict[str, Any]:
    return {**more, **dict(zip(("x", "y", "z", "nx", "ny", "nz"), map(float, (*point, *axis))))}


# The case study's base: the middle of each face that varies, and its normal or axis.
BASE_FACES = {
    "SEAT": ((37, 34, 15), (0, 0, 1)),
    "BACK": ((37, 15, 24), (0, 1, 0)),
    "STOP": ((15, 34, 25), (1, 0, 0)),
    "BORE": ((37, 5, 41), (0, 1, 0)),
}
BASE_DATUMS = {"A": ((35, 30, 0), (0, 0, -1)), "B": ((35, 0, 26), (0, -1, 0)), "C": ((0, 28, 20), (-1, 0, 0))}


def case_study(folder: Path, source: str, more: str = "") -> Path:
    """A copy of the case study, with the line `source` in place of its scans."""
    shutil.copytree(ROOT / "data/case-study", folder, dirs_exist_ok=True)
    product = folder / "product.toml"
    product.write_text(product.read_text().replace('scans = "scans/base-{serial}.stl"', source) + more)
    return product


def made_bases(count: int, seed: int) -> list[dict[str, Any]]:
    """Each pad and the bore shift by up to 1 mm and tilt by up to 0.1 rad. The bore is up to 0.02 mm off in radius."""
    random = np.random.default_rng(seed)
    records = []
    for serial in range(count):
        for name, (point, axis) in {**BASE_FACES, **BASE_DATUMS}.items():
            moves = name in BASE_FACES
            tilt = np.cross(axis, random.uniform(-0.07, 0.07, 3)) * moves
            records.append(
                surface_row(
                    point + random.uniform(-1, 1, 3) * moves,
                    (axis + tilt) / np.linalg.norm(axis + tilt),
                    part=f"{serial:04}",
                    name=name,
                    radius=6.2 + random.uniform(-0.02, 0.02) if name == "BORE" else "",
                )
            )
    return records


@dataclass
class ReadFace:
    """As Gmsh evaluates it: a plane or a cylinder, and points on its edges."""

    point: Array
    axis: Array
    radius: float
    edge: Array


def points_on(curve: int) -> Array:
    low, high = gmsh.model.getParametrizationBounds(1, curve)
    return np.reshape(gmsh.model.getValue(1, curve, np.linspace(low[0], high[0], 65)), (-1, 3))


def read_face(tag: int) -> ReadFace:
    low, high = gmsh.model.getParametrizationBounds(2, tag)
    curves = gmsh.model.getBoundary([(2, tag)], oriented=False, combined=False)
    edge = np.concatenate([points_on(curve) for _, curve in curves])
    if gmsh.model.getType(2, tag) == "Plane":
        return ReadFace(np.array(gmsh.model.getValue(2, tag, low)), np.array(gmsh.model.getNormal(tag, low)), 0, edge)
    a, b, c = np.reshape(gmsh.model.getValue(2, tag, [0, low[1], np.pi, low[1], 0, high[1]]), (3, 3))
    return ReadFace((a + b) / 2, (c - a) / np.linalg.norm(c - a), float(np.linalg.norm(a - b) / 2), edge)


def read_assembly(path: Path) -> dict[str, list[ReadFace]]:
    """The faces of each named solid, where the file places them."""

    def read() -> dict[str, list[ReadFace]]:
        gmsh.model.occ.importShapes(str(path))
        gmsh.model.occ.synchronize()
        return {
            gmsh.model.getEntityName(*volume).split("/")[-1]: [
                read_face(tag) for _, tag in gmsh.model.getBoundary([volume], oriented=False)
            ]
            for volume in gmsh.model.getEntities(3)
        }

    faces: dict[str, list[ReadFace]] = with_gmsh(read)
    return faces


def face_near(faces: Sequence[ReadFace], point: Sequence[float], axis: Sequence[float], radius: float = 0) -> ReadFace:
    alike = [face for face in faces if abs(face.radius - radius) < 1 and abs(face.axis @ axis) > 0.9]
    return min(alike, key=lambda face: float(np.linalg.norm((face.edge.min(0) + face.edge.max(0)) / 2 - point)))


def measure_case_study(twin: Path) -> dict[str, float]:
    """The KCs and the joints' least gaps, from the solids alone. The base's datums must be as designed."""
    solids = read_assembly(twin)
    base, block = solids["base"], solids["intermediary"]
    bore = face_near(base, *BASE_FACES["BORE"], 6.2)
    shaft = face_near(solids["axis"], (37, 23, 41), (0, 1, 0), 6)
    mouths = np.array([bore.point + (y - bore.point[1]) / bore.axis[1] * bore.axis for y in (0, 10)])
    measured = {
        "KC1": bore.radius - shaft.radius - np.linalg.norm(np.cross(mouths - shaft.point, shaft.axis), axis=1).max(),
        "KC2": 2 * np.abs(face_near(block, (36, 34, 60), (0, 0, 1)).edge[:, 2] - 60).max(),
        "KC3": 2 * np.abs(face_near(block, (58, 34, 37), (1, 0, 0)).edge[:, 0] - 58).max(),
    }
    for name, (point, axis) in BASE_FACES.items():
        if name != "BORE":
            own = face_near(block, point, axis)
            measured[name] = ((own.point - face_near(base, point, axis).edge) @ own.axis * np.sign(own.axis @ axis)).min()
    return measured
