#!/usr/bin/python3
"""Builds the demo's parts, beside this script, with Gmsh. Run it only to change them."""
import math
import re
import subprocess
import tempfile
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


def base(o: Kernel) -> None:
    """A corner with three locating pads, and a bore in its back wall."""
    boxes = [(0, 0, 0, 70, 60, 10), (0, 0, 0, 70, 10, 54), (0, 0, 0, 10, 60, 36),
             (22, 20, 5, 30, 28, 10), (24, 5, 19, 26, 10, 10), (5, 26, 20, 10, 16, 10)]
    solids = [(3, o.addBox(*box)) for box in boxes]
    o.cut(o.fuse(solids[:1], solids[1:])[0], [(3, o.addCylinder(37, -1, 41, 0, 12, 0, 6.2))])


def intermediary(o: Kernel) -> None:
    o.cut([(3, o.addBox(15, 15, 15, 43, 38, 45))], [(3, o.addCylinder(37, 14, 41, 0, 40, 0, 6.02))])


def axis(o: Kernel) -> None:
    o.fuse([(3, o.addCylinder(37, -6, 41, 0, 60, 0, 6))], [(3, o.addCylinder(37, 53, 41, 0, 6, 0, 9))])


BOLTS = ((50, 12), (50, 38))


def bolted_base(o: Kernel) -> None:
    o.cut([(3, o.addBox(0, 0, 0, 100, 50, 10))], [(3, o.addCylinder(x, y, -1, 0, 0, 12, 4.2)) for x, y in BOLTS])


def bolted_bracket(o: Kernel) -> None:
    body = o.fuse([(3, o.addBox(35, 0, 10, 45, 50, 6))], [(3, o.addBox(74, 0, 10, 6, 50, 40))])[0]
    o.cut(body, [(3, o.addCylinder(x, y, 9, 0, 0, 8, 4.2)) for x, y in BOLTS])


def bolt(o: Kernel) -> None:
    o.fuse([(3, o.addCylinder(0, 0, -8, 0, 0, 24, 4))], [(3, o.addCylinder(0, 0, 16, 0, 0, 5, 6.5))])


def write_assembly(path: Path, parts: list[tuple[str, Callable[[Kernel], None], list[Point]]]) -> None:
    """By OpenCASCADE's Draw, since Gmsh writes no assemblies. Each part stands at each of its places."""
    with tempfile.TemporaryDirectory() as folder:
        script = ["pload MODELING XDE OCAF", "XNewDoc D", "set top [XNewShape D]", "SetName D $top bolted-bracket"]
        for name, build, places in parts:
            write(f"{folder}/{name}", build, {})
            script += [f"testreadstep {folder}/{name}.step {name}", f"set own [XAddShape D {name} 0]", f"SetName D $own {name}"]
            for x, y, z in places:
                script += [f"copy {name} placed", f"ttranslate placed {x} {y} {z}", "XAddComponent D $top placed"]
        Path(folder, "script.tcl").write_text("\n".join([*script, "XUpdateAssemblies D", f"WriteStep D {path}", ""]))
        subprocess.run(["occt-draw", "-b", "-f", f"{folder}/script.tcl"], check=True)
    path.write_text(re.sub(r"FILE_NAME\(.*?\);", f"FILE_NAME('{path.stem}','',(''),(''),'','','');", path.read_text(), 1, re.S))


def write(name: str, build: Callable[[Kernel], None], face_names: dict[str, Point]) -> None:
    """Each name goes to the face whose centroid is nearest to its point."""
    path = Path(__file__).parent / f"{name}.step"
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
    path.write_text(re.sub(r"FILE_NAME\(.*?\);", f"FILE_NAME('{path.stem}','',(''),(''),'','','');", text, 1, re.S))


if __name__ == "__main__":
    write("bracket", bracket, {"BASE": (45, 25, 0), "BACK": (0, 25, 25), "SIDE": (31, 0, 15), "BORE": (9, 21, 35)})
    write("flange", flange, {"SEAT": (0, 0, 0), "BORE": (0, 0, 11), "DOWEL": (28, 12, 4)})
    write("case-study/base", base, {"A": (35, 30, 0), "B": (35, 0, 26), "C": (0, 28, 20), "SEAT": (37, 34, 15),
                                    "BACK": (37, 15, 24), "STOP": (15, 34, 25), "BORE": (37, 5, 41)})
    write("case-study/intermediary", intermediary, {
        "BOTTOM": (36.5, 34, 15), "BACK": (36.5, 15, 37), "LEFT": (15, 34, 37), "FRONT": (36.5, 53, 37),
        "TOP": (36.5, 34, 60), "RIGHT": (58, 34, 37), "BORE": (37, 34, 41)})
    write("case-study/axis", axis, {"SHAFT": (37, 23.5, 41), "SHOULDER": (37, 53, 41)})
    write_assembly(
        Path(__file__).parent / "bolted-bracket/assembly.step",
        [
            ("base", bolted_base, [(0, 0, 0)]),
            ("bracket", bolted_bracket, [(0, 0, 0)]),
            ("bolt", bolt, [(x, y, 0) for x, y in BOLTS]),
        ],
    )
