"""Each type of characteristic, on a part whose errors give its value in closed form."""
from math import atan, degrees, hypot
from pathlib import Path

import numpy as np

from drawings import OnManifold, of, outwards
from fixtures import main, rows, run

ABC = "BASE FRONT LEFT"
SIZES = ("diameter", "radius", "distance", "width", "depth", "angle", "cone-angle")


def grown(centre, by, shift):
    return lambda x, y, z: [out + step for out, step in zip(outwards(x, y, centre, by), shift)]


ERRORS = {
    "TOP": lambda x, y, z: (0, 0, 0.06 * (x / 35 - 1) ** 2),
    "CROWN": lambda x, y, z: (0, 0, 0.05 + 0.002 * (x - 35)),
    "RIGHT": lambda x, y, z: (0.005 * (z - 4), 0, 0),
    "BACK": lambda x, y, z: (0, 0.02, 0),
    "RAMP": lambda x, y, z: (0, 0, 0.02 * 2**0.5 * (y / 35 - 1)),
    "WALL1": lambda x, y, z: (0.05, 0, 0),
    "WALL2": lambda x, y, z: (0.09, 0, 0),
    "BOSS": grown((35, 35), 0.02, (0.03, 0.04, 0)),
    "BORE": lambda x, y, z: outwards(x, y, (35, 35), 0.02 * np.cos(2 * np.arctan2(y - 35, x - 35))),
    "H1": grown((10, 10), 0.025, (0.06, 0.08, 0)),
    "H2": lambda x, y, z: (0.004 * (z - 10), 0, 0),
    "H3": lambda x, y, z: (0.05 * (z / 10 - 1) ** 2, 0, 0),
    "H4": lambda x, y, z: outwards(x, y, (60, 60), 0.02 * (z / 10 - 1)),
    "SOCKET": lambda x, y, z: (0.03, 0, -0.04),
}

VALUES = [
    (30.04, of("diameter", "BOSS")),
    (14.04, of("diameter", "BORE")),
    (14, of("diameter", "BORE", method="least-squares")),
    (13.96, of("diameter", "BORE", method="inscribed")),
    (14.04, of("diameter", "BORE", method="circumscribed")),
    (7.96, of("diameter", "H4", method="mating")),
    (4.025, of("radius", "H1")),
    (7.5, of("radius", "SOCKET")),
    (45.08, of("distance", "BASE CROWN")),
    (45.05, of("distance", "BASE CROWN", method="least-squares")),
    (10.06, of("distance", "LEFT H1")),
    (hypot(49.94, 49.92), of("distance", "H1 H4")),
    (20.96, of("distance", "BASE SOCKET")),
    (10.04, of("width", "WALL1 WALL2")),
    (70.02, of("width", "FRONT BACK")),
    (100.02, of("width", "LEFT RIGHT", method="mating")),
    (40, of("depth", "BASE BORE CONE")),
    (90 - degrees(0.005), of("angle", "BASE RIGHT")),
    (2 * degrees(atan(0.8)), of("cone-angle", "CONE")),
    (0.06, of("flatness", "TOP")),
    (0.015, of("flatness", "TOP", per=35)),
    (0, of("flatness", "CROWN")),
    (0.06, of("straightness", "TOP", direction=[1, 0, 0])),
    (0, of("straightness", "TOP", direction=[0, 1, 0])),
    (0.05, of("straightness", "H3")),
    (0.05, of("straightness", "H3", of="surface")),
    (0.05 * 4 / 3, of("straightness", "H3", method="least-squares")),
    (0, of("straightness", "H4", of="surface")),
    (0.04, of("roundness", "BORE")),
    (0, of("roundness", "H4")),
    (0.04, of("roundness", "BORE", method="least-squares")),
    (0, of("roundness", "CONE")),
    (0, of("roundness", "SOCKET")),
    (0.04, of("cylindricity", "H4")),
    (0.05, of("cylindricity", "H3")),
    (0.06, of("parallelism", "TOP", "BASE")),
    (0.06, of("parallelism", "CROWN", "BASE")),
    (0.08, of("parallelism", "H2", "BORE")),
    (0.04, of("perpendicularity", "RIGHT", "BASE")),
    (0.08, of("perpendicularity", "H2", "BASE")),
    (0.06, of("perpendicularity", "CROWN", "BORE")),
    (0.04, of("angularity", "RAMP", "BASE FRONT")),
    (0, of("angularity", "RAMP", "BASE")),
    (0.2, of("position", "H1", ABC)),
    (0.12, of("position", "H1", ABC, direction=[1, 0, 0])),
    (0.08, of("position", "H2", ABC)),
    (0.24, of("position", "H2", ABC, projected=20)),
    (0.1, of("position", "H3", ABC)),
    (0.1, of("position", "SOCKET", ABC)),
    (0.14, of("position", "WALL1 WALL2", ABC)),
    (0.2, of("position", "H1 H4", ABC)),
    (hypot(50, 50) - hypot(49.94, 49.92), of("position", "H1 H4", "BASE")),
    (0.1, of("position", "H1 H4", ABC, floating=True)),
    (0.1, of("coaxiality", "BOSS", "BORE")),
    (0.1, of("position", "BOSS", "BORE")),
    (0.06, of("symmetry", "BOSS", "BASE FRONT+BACK")),
    (0.1, of("circular-runout", "BOSS", "BORE")),
    (0.06, of("circular-runout", "CROWN", "BORE")),
    (0.04, of("circular-runout", "BORE", "BORE")),
    (0, of("circular-runout", "BORE", "BORE", method="least-squares")),
    (0.1, of("total-runout", "BOSS", "BORE")),
    (0.06, of("total-runout", "CROWN", "BORE")),
    (0.04, of("total-runout", "H4", "H4")),
    (0.12, of("profile", "TOP", ABC)),
    (0.06, of("profile", "TOP")),
    (0.14, of("profile", "BOSS", ABC)),
    (0.18, of("profile", "WALL1 WALL2 FLOOR", ABC)),
]


def limited(value, keys, room):
    if keys["type"] in SIZES:
        return keys | {"lower": value - 1, "upper": value + room * (10 if "angle" in keys["type"] else 1)}
    return keys | {"tolerance": max(value + room, 0.001)}


class ClosedForms(OnManifold):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.scan("made.ply", ERRORS)

    def assert_values(self, characteristics, head="", scan="made.ply"):
        plan = self.plan({str(k): limited(*entry, 0.1) for k, entry in enumerate(characteristics)},
                         "[scanner]\nuncertainty = 0.001\n" + head)
        for (value, keys), row in zip(characteristics, self.judge(plan, scan).values(), strict=True):
            with self.subTest(**keys):
                self.assertAlmostEqual(float(row["actual"]), value, delta=0.005)

    def test_each_type_gives_its_value(self):
        self.assert_values(VALUES)

    def test_each_passes_inside_its_limit_and_fails_outside_without_a_second_reading(self):
        for room, verdict, inspected in ((0.02, "pass", 1), (-0.02, "fail", 0), (0, "undecided", 0)):
            judged = self.judge(self.plan({str(k): limited(*entry, room) for k, entry in enumerate(VALUES)}), "made.ply")
            self.assertEqual(self.summary["inspected"], inspected)
            self.assertEqual(rows(self.out / "parts.csv")[0]["verdict"], verdict)
            for (value, keys), row in zip(VALUES, judged.values(), strict=True):
                margin = float(row["upper"]) - float(row["actual"])
                guarded = "undecided" if abs(margin) < 2 * float(row["uncertainty"]) else "pass" if margin > 0 else "fail"
                with self.subTest(verdict, **keys):
                    self.assertEqual(row["verdict"], verdict if room and value + room > 0 else guarded)

    def test_a_bow_per_length_grows_with_the_square_of_that(self):
        self.scan("bowed.ply", {"TOP": lambda x, y, z: (0, 0, 0.2 * (x / 35 - 1) ** 2)}, noise=0.0005)
        bows = [of(kind, "TOP", per=per, tolerance=1, **more) for per in (15, 18, 23)
                for kind, more in (("flatness", {}), ("straightness", {"direction": [1, 0, 0]}))]
        for keys, row in zip(bows, self.judge(self.plan(dict(zip("abcdef", bows))), "bowed.ply").values(), strict=True):
            self.assertAlmostEqual(float(row["actual"]), 0.2 * (keys["per"] / 70) ** 2, delta=0.0008, msg=keys)

    def test_a_least_squares_roundness_is_about_that_circle(self):
        angles = np.linspace(0, 2 * np.pi, 720, endpoint=False)

        def lobes(angle):
            return 0.04 * (np.cos(2 * angle) + np.cos(3 * angle))

        # They have no first harmonic, so the least-squares circle is the designed one. A shift narrows their zone.
        about_design = np.ptp(lobes(angles))
        narrowest = min(np.ptp(lobes(angles) - shift * np.cos(angles)) for shift in np.linspace(-0.05, 0.05, 1001))
        self.assertGreater(about_design - narrowest, 0.015)
        self.scan("lobed.ply", {"BOSS": lambda x, y, z: outwards(x, y, (35, 35), lobes(np.arctan2(y - 35, x - 35)))})
        self.assert_values([(narrowest, of("roundness", "BOSS")),
                            (about_design, of("roundness", "BOSS", method="least-squares"))], scan="lobed.ply")

    def test_a_contacting_datum_rests_on_the_high_points(self):
        # A plate lies on the two ends of the bowed top. An oval bore takes a smaller pin, on the same axis.
        self.assert_values([(0.12, of("profile", "BASE", "TOP")), (0.1, of("coaxiality", "BOSS", "BORE")),
                            (0.2, of("position", "H1", ABC))], "[drawing]\ndatums = 'contacting'")

    def test_asme_takes_the_axis_of_the_mating_envelope(self):
        self.assert_values([(0.05, of("position", "H3", ABC)), (0, of("perpendicularity", "H3", "BASE")),
                            (0.08, of("perpendicularity", "H2", "BASE"))], "[drawing]\nstandard = 'asme'")

    def test_the_material_bonus_is_the_departure_from_the_limit_of_size(self):
        hole = of("position", "H1", ABC, tolerance=0.15)
        judged = self.judge(self.plan({
            "size": of("diameter", "H1", lower=7.96, upper=8.06), "none": hole, "most": hole | {"material": "maximum"},
            "least": hole | {"material": "least"}, "capped": hole | {"material": "maximum", "size": [7.9, 7.92]},
            "pin": of("position", "BOSS", ABC, tolerance=0, material="maximum", size=[30, 30.2]),
            "slot": of("position", "WALL1 WALL2", ABC, tolerance=0.08, material="maximum", size=[9.95, 10.1]),
            "shift": of("position", "H1", "BASE B(M) LEFT", tolerance=0.15),
        }, f"[scanner]\nuncertainty = 0.001\n[datums]\nB = {self.number['BORE']}"), "made.ply")
        # "capped" is oversize, so its bonus stops short; but the gauge pin of 7.75 enters, and only its size fails it.
        for name, bonus, verdict in (("most", 0.09, "pass"), ("least", 0.01, "fail"), ("capped", 0.02, "pass"),
                                     ("pin", 0.16, "pass"), ("slot", 0.09, "pass")):
            self.assertAlmostEqual(float(judged[name]["bonus"]), bonus, delta=0.004, msg=name)
            self.assertEqual(judged[name]["verdict"], verdict, name)
        self.assertEqual([judged[name]["verdict"] for name in ("none", "shift")], ["fail", "fail"])

    def test_an_unequal_profile_lies_about_another_surface(self):
        judged = self.judge(self.plan({"out": of("profile", "TOP", ABC, tolerance=[-0.01, 0.07]),
                                       "in": of("profile", "TOP", ABC, tolerance=[-0.07, 0.01])}), "made.ply")
        self.assertAlmostEqual(float(judged["out"]["actual"]), 0.06, delta=0.005)
        self.assertEqual([row["verdict"] for row in judged.values()], ["pass", "fail"])

    def test_a_product_judges_the_same_characteristics_alike(self):
        shared = [keys for _, keys in VALUES if set(keys) <= {"type", "faces", "datums"}
                  and not {"TOP", "H3", "H4"} & set(keys["faces"]) and (
            keys["type"] in ("diameter", "radius", "distance", "width", "angle", "parallelism", "perpendicularity", "coaxiality")
            or keys["faces"] in (["H1"], ["H2"]) or (keys["type"], keys["faces"]) == ("position", ["BOSS"]))]
        plan = self.plan({str(k): keys | {"tolerance": 1} for k, keys in enumerate(shared)})
        judged = self.judge(plan, "made.ply")
        text = '[product]\nname = "p"\n[[component]]\nname = "m"\ncad = "part.step"\nstate = "as-built"\nscans = "{serial}.ply"\n'
        text += "form = true\n"
        for k, keys in enumerate(shared):
            text += f'[[kc]]\nname = "{k}"\ntype = "{keys["type"]}"\ntolerance = 1\n' + "".join(
                f"{key} = {[f'm.{self.number[face]}' for face in keys[key]]}\n" for key in ("faces", "datums") if key in keys)
        Path("product.toml").write_text(text)
        result = run("assemble", "product.toml", "-o", "assembled")
        self.assertEqual(result.returncode, 0, result.stderr)
        kcs = rows("assembled/kcs.csv", serial="made")
        self.assertGreater(len(kcs), 15)
        for row in kcs:
            # A form keeps more of the noise than a plan's filter does, and the KC's uncertainty says so.
            self.assertAlmostEqual(float(row["after"]), float(judged[row["kc"]]["actual"]), msg=row["kc"],
                                   delta=max(0.001, float(row["uncertainty"])))


main()
