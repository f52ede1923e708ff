"""The virtual gauges of the benchmark, against closed forms. Nothing here runs twinfleet."""
import unittest

import numpy as np

import gauge_drawings
import gauge_parts
from gauge_drawings import Item, true_range
from gauge_forms import Form
from gauge_truths import MadePart

from fixtures import main
from gauging import STANDARDS


def radial(face, radius, x=0.0, y=0.0, bow=0.0):
    def move(points):
        arms = points - face.middle
        turn, along = np.arctan2(arms[:, 1], arms[:, 0]), 2 * arms[:, 2] / np.ptp(face.points[:, 2])
        added = radius(turn, along)
        return np.c_[added * np.cos(turn) + x + bow * (1 - along**2), added * np.sin(turn) + y, 0 * turn]

    return move


class Truths(unittest.TestCase):
    def expect(self, name, moves, cases, standards=STANDARDS):
        """A round face's move is the arguments of `radial`; a plane's is its height."""
        faces = getattr(gauge_parts, name)().faces
        forms = {key: Form(face) for key, face in faces.items()}
        for key, move in moves.items():
            if faces[key].radius:
                forms[key].shifts["move"] = radial(faces[key], *move)
            else:
                forms[key].heights["move"] = move
        for standard in standards:
            part, drawing = MadePart(forms, standard), getattr(gauge_drawings, name)(standard)
            for item, value in cases:
                with self.subTest(standard=standard, item=item):
                    np.testing.assert_allclose(true_range(item, drawing, part), value, atol=5e-4)

    def test_sizes_and_forms(self):
        def size(kind, faces, envelope):
            return Item(kind, faces, keys={"envelope": envelope})

        self.expect("block", {"BORE": (lambda t, s: 0.03 * np.cos(3 * t),), "H1": (lambda t, s: 0.02 * np.cos(2 * t) + 0.01 * s,),
                              "H2": (lambda t, s: 0.01, 0, 0, 0.05), "WALL1": lambda p: 0.04 * (p[:, 1] / 25 - 1) ** 2,
                              "WALL2": lambda p: -0.04 * (p[:, 1] / 25 - 1) ** 2}, [
            (size("diameter", "BORE", False), 24), (size("diameter", "BORE", True), (23.94, 24)),
            (size("diameter", "H1", False), (11.94, 12.06)), (size("diameter", "H2", True), (9.97, 10.02)),
            (size("width", "WALL1+WALL2", False), 10), (size("width", "WALL1+WALL2", True), (9.96, 10)),
            (Item("roundness", "BORE"), 0.06), (Item("cylindricity", "H1"), 0.06), (Item("flatness", "WALL1"), 0.04),
            (Item("straightness", "WALL1"), 0.04), (Item("straightness", "H2", keys={"of": "surface"}), 0.05),
            (Item("straightness", "H2", keys={"of": "centre"}), 0.05), (Item("symmetry", "WALL1+WALL2", "A W"), 0.08),
            (Item("straightness", "H2", "", "maximum", {"of": "centre"}), -0.03),
            (Item("position", "BORE", "A B C", "maximum"), 0), (Item("position", "H2", "A B C", "least"), 0.06)])

    def test_datum_planes(self):
        hollow = {"BASE": lambda p: -0.1 * (1 - (p[:, 0] / 40 - 1) ** 2), "TOP": lambda p: 0.03 + 0 * p[:, 0],
                  "FRONT": lambda p: 0.002 * p[:, 2]}
        self.expect("block", hollow, [(Item("profile", "TOP", "A"), 0.06), (Item("position", "H2", "A B C"), 0.08),
                                      (Item("perpendicularity", "FRONT", "A"), 0.04)])
        along, slopes = np.linspace(-1, 1, 2001), np.linspace(0, 0.1, 2001)
        gaps = 0.1 * np.maximum(along, 0) ** 2 - slopes[:, None] * along
        gaps -= gaps.min(axis=1, keepdims=True)
        for standard, cost in (("iso", gaps.max(axis=1)), ("asme", (gaps**2).sum(axis=1))):
            self.expect("block", {"LEFT": lambda p: -0.1 * np.maximum(p[:, 1] / 25 - 1, 0) ** 2},
                        [(Item("parallelism", "RIGHT", "C"), 2 * slopes[cost.argmin()])], [standard])

    def test_axes(self):
        moves = {"COLLAR": (lambda t, s: 0.02 * np.cos(3 * t),), "SEAT": (lambda t, s: 0.01 * s, 0.03, 0.04)}
        self.expect("shaft", moves, [(Item("coaxiality", "SEAT", "A-B"), 0.1), (Item("circular-runout", "SEAT", "A"), 0.1),
                                     (Item("total-runout", "SEAT", "A-B"), 0.12)])
        self.expect("shaft", moves, [(Item("coaxiality", "COLLAR", "A"), 0)], ["iso"])
        self.expect("shaft", moves, [(Item("coaxiality", "COLLAR", "A"), 0.04)], ["asme"])
        for standard, value in (("iso", 0.12), ("asme", 0.06)):
            self.expect("block", {"H2": (lambda t, s: 0, 0, 0, 0.06)}, [(Item("position", "H2", "A B C"), value)], [standard])

    def test_datum_shift(self):
        # The bore's boundary is 0.12 under its design.
        def along(name, step):
            face = gauge_parts.cover().faces[name]
            arm = face.middle[:2] - (29, 28)
            return {name: (lambda t, s: 0, *step * arm / np.linalg.norm(arm))}

        self.expect("cover", along("P1", 0.1) | along("P4", 0.1) | along("PIN", 0.15), [
            (Item("position", "P1", "A B"), 0.2), (Item("position", "P1", "A B(M)"), 0.08),
            (Item("position", "P1", "A B(M)", "maximum"), 0.02), (Item("position", "PIN", "A B(M)"), 0.18)])
        self.expect("cover", along("P1", 0.1) | along("P4", 0.1), [(Item("position", "P1 P4", "A", "maximum"), 0.14)])
        self.expect("cover", {"BORE": (lambda t, s: -0.07,)}, [(Item("position", "P1", "A B(M)"), np.nan)])


if __name__ == "__main__":
    main()
