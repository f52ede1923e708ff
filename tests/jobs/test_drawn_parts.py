"""Studies whose variation comes from a drawing's zones, or from a few measured parts."""
import re
import shutil
from math import erf, exp, sqrt
from pathlib import Path

import numpy as np
from scipy.stats import norm

import mock_parts
from harness import ROOT
from pinned_plates import plate, table

from fixtures import main, rows, run
from studies import CORNERS, HEIGHT, SEATED, OfProducts, number

DATUMS = ["base.bottom", "base.left", "base.front"]
FRAME = "[datums]\nA = { near = [20, 20, 0] }\nB = { near = [-12, 20, 2] }\nC = { near = [20, -12, 2] }\n"
TOP, RIGHT, HOLE = "{ near = [20, 20, 5] }", "{ near = [72, 20, 2] }", "{ near = [65, 40, 2] }"


def callout(name, kind, faces, **keys):
    return table("characteristic", name=name, type=kind, **keys) + f"faces = [{faces}]\n"


def position(tolerance):
    return table("kc", name="position", type="position", faces=["base.h2"], datums=DATUMS, tolerance=tolerance)


class Zones(OfProducts):
    def test_a_zone_is_the_drawing_s_diameter(self):
        def varied(**keys):
            return plate("base", 0, CORNERS, 5) + position(0.3) + table("variation", face="base.h2", parameter="position", **keys)

        row = self.study(varied(zone=0.3, cpk=0.889), 400_000)["position"]
        self.assertAlmostEqual(number(row, "yield"), 1 - exp(-4.5), delta=6e-4)
        self.assertAlmostEqual(number(row, "cpk"), 0.889, delta=0.005)
        row = self.study(varied(zone=0.3, distribution="uniform"))["position"]
        np.testing.assert_allclose([number(row, "mean"), number(row, "max")], [0.2, 0.3], atol=1e-3)
        self.assertIn(
            "Write `zone = 0.3` if it is the diameter on the drawing, or `range = [-0.3, 0.3]`",
            self.refusal(varied(tolerance=0.3)),
        )


class Drawings(OfProducts):
    def drawn(self, *callouts, cpk=1.33):
        Path("plan.toml").write_text(FRAME + "".join(callouts))
        return plate("base", 0, CORNERS, 5) + f'plan = "plan.toml"\ncpk = {cpk}\n'

    def test_each_characteristic_comes_back_with_its_cpk_in_its_datums(self):
        text = self.drawn(
            callout("1", "perpendicularity", "{ near = [-12, 20, 2] }", datums=["A"], tolerance=0.05),
            callout("2", "perpendicularity", "{ near = [20, -12, 2] }", datums=["A", "B"], tolerance=0.2),
            callout("3", "diameter", HOLE, tolerance=[0, 0.1]),
            callout("4", "position", HOLE, datums=["A", "B", "C"], tolerance=0.2),
            callout("5", "perpendicularity", HOLE, datums=["A"], tolerance=0.05),
            callout("6", "profile", TOP, datums=["A"], tolerance=0.3),
            callout("7", "parallelism", TOP, datums=["A"], tolerance=0.1),
            callout("8", "distance", f"{{ near = [-12, 20, 2] }}, {RIGHT}", tolerance=0.2),
        )
        kcs = [
            ("perpendicularity", ["base.left"], DATUMS[:1], 0.05),
            ("perpendicularity", ["base.front"], DATUMS[:2], 0.2),
            ("diameter", ["base.h2"], [], [0, 0.1]),
            ("position", ["base.h2"], DATUMS, 0.2),
            ("perpendicularity", ["base.h2"], DATUMS[:1], 0.05),
            ("profile", ["base.top"], DATUMS[:1], 0.3),
            ("parallelism", ["base.top"], DATUMS[:1], 0.1),
            ("distance", ["base.left", "base.right"], [], 0.2),
        ]
        found = self.study(text + "".join(table("kc", name=f"k{k}", type=kind, faces=faces, datums=datums, tolerance=tolerance)
                                          for k, (kind, faces, datums, tolerance) in enumerate(kcs, 1)))
        np.testing.assert_allclose([number(found[f"k{k}"], "cpk") for k in range(1, 9)], 1.33, atol=0.04)
        self.assertEqual(rows(self.out / "contributors.csv", kc="k4")[0]["variation"], "base 4 (position)")

    def test_a_bonus_widens_the_zone_by_each_hole_s_own_size(self):
        text = self.drawn(callout("3", "diameter", HOLE, tolerance=[0, 0.2]),
                          callout("4", "position", HOLE, datums=["A", "B", "C"], tolerance=0.1, material="maximum"), cpk=1)
        rng = np.random.default_rng(1)
        zones = 0.1 + np.clip(rng.normal(0.1, 0.1 / 3, 500_000), 0, 0.2)
        values = 2 * np.hypot(*rng.normal(0, zones / (2.507 + 3.931), (2, len(zones))))
        row = self.study(text + position(0.1))["position"]
        np.testing.assert_allclose([number(row, "mean"), number(row, "sigma")], [values.mean(), values.std()], rtol=0.01)

    def test_a_variation_takes_the_place_of_a_callout_and_what_is_not_drawn_is_named(self):
        text = self.drawn(callout("4", "position", HOLE, datums=["A", "B", "C"], tolerance=0.2),
                          callout("9", "angle", f"{TOP}, {RIGHT}", tolerance=1))
        row = self.study(text + position(0.1) + table("variation", face="base.h2", parameter="position", sigma=0.001))["position"]
        self.assertAlmostEqual(number(row, "mean"), 0.002507, delta=3e-5)
        self.assertIn("nothing is drawn for base 9 (angle)", self.result.stderr)

    def test_callouts_that_meet_on_one_face_each_keep_at_least_their_cpk(self):
        left, bottom = "{ near = [-12, 20, 2] }", "{ near = [20, 20, 0] }"
        text = self.drawn(
            callout("1", "perpendicularity", left, datums=["A"], tolerance=0.1),
            callout("2", "perpendicularity", HOLE, datums=["A"], tolerance=0.02),
            callout("3", "distance", f"{left}, {HOLE}", tolerance=0.2),
            callout("4", "width", f"{TOP}, {bottom}", tolerance=[0, 0.2]),
            callout("5", "profile", TOP, datums=["A"], tolerance=0.6),
            callout("6", "profile", RIGHT, datums=["A", "B"], tolerance=0.1),
            callout("7", "perpendicularity", RIGHT, datums=["A", "B"], tolerance=0.2))
        found = self.study(
            text + table("kc", name="2", type="perpendicularity", faces=["base.h2"], datums=DATUMS[:1], tolerance=0.02)
            + table("kc", name="4", type="distance", faces=["base.bottom", "base.top"], tolerance=[0, 0.2])
            + table("kc", name="6", type="profile", faces=["base.right"], datums=DATUMS[:2], tolerance=0.1))
        np.testing.assert_allclose([number(found[name], "cpk") for name in "246"], 1.33, atol=0.05)

    def test_a_stated_size_keeps_the_bonus_and_a_stated_direction_the_other_one(self):
        text = self.drawn(callout("3", "diameter", HOLE, tolerance=[0, 0.2]),
                          callout("4", "position", HOLE, datums=["A", "B", "C"], tolerance=0, material="maximum"), cpk=1)
        row = self.study(text + position(0.1) + table("variation", face="base.h2", parameter="radius", mean=0.05, sigma=0)
                         + table("variation", face="base.h2", parameter="position", direction=[1, 0, 0], sigma=0))["position"]
        self.assertAlmostEqual(number(row, "mean"), 2 * sqrt(2 / np.pi) * 0.1 / (2.507 + 3.931), delta=3e-4)

    def test_a_flatness_lifts_what_rests_on_the_face(self):
        text = self.drawn(callout("1", "flatness", TOP, tolerance=0.1), cpk=1) + plate("cover", 1, CORNERS, 5) + SEATED + HEIGHT
        height = self.study(text, 20_000)["height"]
        # The high points stand above the mean plane by under half the range, which averages about 0.06.
        self.assertTrue(0.01 < number(height, "mean") - 10 < 0.035, height["mean"])


class FromAnAssembly(OfProducts):
    def test_the_manual_s_example_goes_from_step_to_a_yield(self):
        shutil.copytree(ROOT / "data/bolted-bracket", ".", dirs_exist_ok=True)
        run("structure", "assembly.step", "-o", ".", check=True)
        text = Path("product.toml").read_text()
        base, bracket, reach = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/studies.md").read_text(), re.S)[:3]
        kcs = self.assemble(text + reach)
        # Each bolt has 0.2 mm of play in each of its two holes.
        np.testing.assert_allclose([number(kcs["reach"], end) for end in ("least", "greatest")], [79.6, 80.4], atol=1e-4)
        for name, keys in (("base", base), ("bracket", bracket)):
            text = text.replace(f'part = "{name}"\n', f'part = "{name}"\n{keys}')
        found = self.study(text + reach, 2000)
        self.assertEqual(found["assembles"]["yield"], "1")
        self.assertEqual(rows(self.out / "contributors.csv", kc="reach")[0]["variation"], "play of bracket")


class SmallFleets(OfProducts):
    def fleet(self, heights):
        mock_parts.box(Path("base.step"), -12, -12, 0, 24, 24, 5)
        Path("made.csv").write_text(
            "part,face,x,y,z\n" + "".join(f"{p},6,0,0,{5 + height}\n" for p, height in enumerate(heights))
        )
        return ('[[component]]\ncad = "base.step"\nfeatures = "made.csv"\nallow_unmeasured = true\n'
                'faces = { bottom = 5, top = 6 }\n'
                + plate("cover", 1, CORNERS[:1], 3) + SEATED + HEIGHT)

    def test_the_interval_holds_the_yield_of_the_process(self):
        rng = np.random.default_rng(3)
        held = 0
        for count in (5, 8, 30) * 5:
            heights = rng.normal(0, 0.06, count)
            found = self.study(self.fleet(heights), 20_000)
            held += number(found["all"], "yield_low") < erf(0.1 / 0.06 / sqrt(2)) < number(found["all"], "yield_high")
            self.assertGreater(number(found["height"], "max") - 10, heights.max())
            self.assertAlmostEqual(number(found["height"], "sigma"), heights.std(ddof=1), delta=0.002)
        self.assertGreaterEqual(held, 14)

    def test_a_fleet_that_adds_little_leaves_the_interval_narrow(self):
        text = self.fleet(0.001 * norm.ppf(np.linspace(0.05, 0.95, 10))) + table(
            "variation", face="cover.top", parameter="offset", sigma=0.05
        )
        whole = self.study(text)["all"]
        self.assertLess(number(whole, "yield_high") - number(whole, "yield_low"), 0.02)


main()
