#!/usr/bin/python3
"""Parts built with Gmsh booleans, so that their true dimensions owe nothing to twinfleet.

With a seed, the part is the same one as built: its faces keep their numbers and are off by up to 1 mm and 0.1 rad,
as in the paper's case study. Scan such a part with `mock_scan.py --deviation 0`.

    mock_parts.py housing|plate|sheet part.step [SEED]
"""
import os
import sys
from collections.abc import Callable
from pathlib import Path

import gmsh
import numpy as np

Kernel = type[gmsh.model.occ]


def write(path: Path, build: Callable[[Kernel], object]) -> None:
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    build(gmsh.model.occ)
    gmsh.model.occ.synchronize()
    # OpenCASCADE's writer prints whatever Gmsh is told.
    with open(os.devnull, "w") as nowhere, os.fdopen(os.dup(1), "w") as stdout:
        os.dup2(nowhere.fileno(), 1)
        gmsh.write(str(path))
        os.dup2(stdout.fileno(), 1)
    gmsh.finalize()


def errors(seed: int | None) -> Callable[..., float]:
    rng = np.random.default_rng(seed)
    return lambda most=1.0: 0.0 if seed is None else float(rng.uniform(-most, most))


def housing(path: Path, seed: int | None = None) -> None:
    """An L-shaped block with all five primitives. The datum planes z=0, x=0 and y=0 (faces 4, 1, 2) stay."""
    d = errors(seed)

    def build(o: Kernel) -> None:
        body = [(3, o.addBox(0, 0, 0, 100 + d(), 60 + d(), 55 + d()))]
        notch = [(3, o.addBox(30 + d(), -20, 22 + d(), 150, 120, 100))]
        o.rotate(notch, 65, 30, 22, 1, 0, 0, d(0.05))
        o.rotate(notch, 65, 30, 22, 0, 1, 0, d(0.03))
        o.cut(body, notch + [
            (3, o.addCylinder(-5, 24 + d(), 40 + d(), 42, 42 * d(0.07), 42 * d(0.05), 7 + d())),
            (3, o.addCylinder(86 + d(), 13 + d(), -5, 40 * d(0.07), 40 * d(0.07), 40, 5 + d())),
            (3, o.addCone(84 + d(), 43 + d(), 8 + d(), 22 * d(0.05), 22 * d(0.05), 22, 4 + d(0.5), 12 + d(0.5))),
            (3, o.addSphere(15 + d(), 45 + d(), 58 + d(0.5), 9 + d(0.5))),
            (3, o.addTorus(50 + d(), 30 + d(), -1 + d(0.3), 14 + d(), 4 + d(0.5))),
        ])

    write(path, build)


def plate(path: Path, seed: int | None = None) -> None:
    """Only one 4 mm hole tells this plate's four poses apart."""
    d = errors(seed)
    write(path, lambda o: o.cut([(3, o.addBox(0, 0, 0, 100 + d(0.2), 60 + d(0.2), 10 + d(0.2)))],
                                [(3, o.addCylinder(20 + d(0.3), 15 + d(0.3), -1, 0, 0, 12, 2 + d(0.1)))]))


def sheet(path: Path, seed: int | None = None) -> None:
    """A bent bracket 0.8 mm thick. As built, its flange has sprung by about 2 mm at the tip: more than the wall."""
    d = errors(seed)
    bend = np.pi / 2 - (0 if seed is None else 0.05 + d(0.01))

    def build(o: Kernel) -> None:
        flange = o.cut([(3, o.addBox(0, 0, 0, 40, 50, 0.8))], [(3, o.addCylinder(25, 32, -1, 0, 0, 3, 4))])[0]
        o.rotate(flange, 0, 0, 4, 0, 1, 0, -bend)
        corner = o.revolve([(2, o.addRectangle(0, 0, 0, 0.8, 50))], 4, 0, 0, 0, 1, 0, -bend)
        corner = [entity for entity in corner if entity[0] == 3]
        o.rotate(corner, 0, 0, 0, 0, 1, 0, -np.pi / 2)
        base = o.cut([(3, o.addBox(-70, 0, 0, 70, 50, 0.8))],
                     [(3, o.addCylinder(x + d(0.2), y + d(0.2), -1, 0, 0, 3, 3)) for x, y in ((-55, 12), (-20, 35))])[0]
        o.fuse(base, corner + flange)

    write(path, build)


def manifold(path: Path) -> None:
    """Something for every kind of tolerance: a boss with a bore and a cone, four holes, a slot, a ramp and a socket."""
    def build(o: Kernel) -> None:
        body = o.fuse([(3, o.addBox(0, 0, 0, 100, 70, 20))], [(3, o.addCylinder(35, 35, 20, 0, 0, 25, 15))])[0]
        ramp = [(3, o.addBox(88, -5, 20, 30, 80, 20))]
        o.rotate(ramp, 88, 0, 20, 0, 1, 0, np.pi / 4)
        o.cut(body, ramp + [(3, o.addCylinder(x, y, -1, 0, 0, 22, 4)) for x in (10, 60) for y in (10, 60)] + [
            (3, o.addCylinder(35, 35, -1, 0, 0, 41, 7)),
            (3, o.addCone(35, 35, 40, 0, 0, 6, 7, 11.8)),
            (3, o.addBox(70, -1, 8, 10, 72, 13)),
            (3, o.addSphere(60, 35, 21, 7.5)),
        ])

    write(path, build)


def box(path: Path, *corner_and_size: float) -> None:
    """Faces 1 to 6 are x low, x high, y low, y high, z low, z high."""
    write(path, lambda o: o.addBox(*corner_and_size))


if __name__ == "__main__":
    makers = {"housing": housing, "plate": plate, "sheet": sheet}
    if len(sys.argv) < 3 or sys.argv[1] not in makers:
        sys.exit(__doc__)
    makers[sys.argv[1]](Path(sys.argv[2]), int(sys.argv[3]) if len(sys.argv) > 3 else None)
