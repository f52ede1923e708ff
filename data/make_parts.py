#!/usr/bin/python3
"""Builds the demo's parts, beside this script, with Gmsh. Run it only to change them."""
import math
import re
from collections.abc import Callable
from pathlib import Path

import gmsh

Kernel = type[gmsh.model.occ]
Point = tuple[float, float, float]


def bracket(o: Kernel) -> None:
    """A bearing bracket with all five primitives, a fillet, and no symmetry."""
    body = o.fuse([(3, o.addBox(0, 0, 0, 90, 50, 12))], [(3, o.addBox(0, 0, 0, 18, 50, 52))])[0]
    o.synchronize()
    corner = gmsh.model.getEntitiesInBoundingBox(17, -1, 11, 19, 51, 13, 1)
    body = o.fillet([body[0][1]], [tag for _, tag in corner], [5])
    o.cut(body, [
        (3, o.addCylinder(-1, 21, 35, 20, 0, 0, 9)),
        (3, o.addCylinder(76, 12, -1, 0, 0, 14, 3.5)),
        (3, o.addCone(76, 12, 8, 0, 0, 5, 3.5, 8.5)),
        (3, o.addSphere(74, 36, 15, 8)),
        (3, o.addTorus(44, 27, 12.5, 11, 3)),
    ])


def flange(o: Kernel) -> None:
    """Six bolt holes; only the dowel hole tells its six turns apart."""
    body = o.fuse([(3, o.addCylinder(0, 0, 0, 0, 0, 8, 40))], [(3, o.addCylinder(0, 0, 0, 0, 0, 22, 18))])[0]
    bolts = [(3, o.addCylinder(30 * math.cos(k * math.pi / 3), 30 * math.sin(k * math.pi / 3), -1, 0, 0, 10, 4))
             for k in range(6)]
    o.cut(body, bolts + [(3, o.addCylinder(0, 0, -1, 0, 0, 24, 11)), (3, o.addCylinder(28, 12, -1, 0, 0, 10, 2))])


def write(name: str, build: Callable[[Kernel], None], face_names: dict[str, Point]) -> None:
    """Each name goes to the face whose centroid is nearest to its point."""
    path = Path(__file__).with_name(f"{name}.step")
    gmsh.initialize()
    build(gmsh.model.occ)
    gmsh.model.occ.synchronize()
    gmsh.write(str(path))
    gmsh.clear()
    gmsh.model.occ.importShapes(str(path))
    gmsh.model.occ.synchronize()
    centroids = [gmsh.model.occ.getCenterOfMass(*face) for face in gmsh.model.getEntities(2)]
    gmsh.finalize()
    names = [""] * len(centroids)
    for face_name, near in face_names.items():
        names[min(range(len(centroids)), key=lambda k: math.dist(centroids[k], near))] = face_name
    in_order = iter(names)
    text = re.sub(r"ADVANCED_FACE\(''", lambda _: f"ADVANCED_FACE('{next(in_order)}'", path.read_text())
    path.write_text(re.sub(r"FILE_NAME\(.*?\);", f"FILE_NAME('{name}','',(''),(''),'','','');", text, 1, re.S))


if __name__ == "__main__":
    write("bracket", bracket, {"BASE": (45, 25, 0), "BACK": (0, 25, 25), "SIDE": (31, 0, 15), "BORE": (9, 21, 35)})
    write("flange", flange, {"SEAT": (0, 0, 0), "BORE": (0, 0, 11), "DOWEL": (28, 12, 4)})
