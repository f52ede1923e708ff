"""Loops, drives, play and fits, against closed forms and an independent solver."""
from math import erf, sqrt
from pathlib import Path

import numpy as np

import mock_parts
from pinned_plates import best_clearance, joint, plate, rocker_tip, table

from fixtures import main, rows
from studies import CORNERS, HEIGHT, SEATED, OfProducts, number

EDGE = table("kc", name="edge", type="distance", faces=["base.left", "cover.right"], tolerance=0.1)
STILL = table("variation", face="base.bottom", parameter="offset", sigma=0.001)


def lengthen(face, start, end):
    return table("variation", face=face, parameter="position", direction=[*map(float, np.subtract(end, start)), 0], sigma=0.02)


def pins(count=4, **keys):
    return "".join(joint("cylindrical", f"base.h{k}", f"cover.h{k}", **keys) for k in range(1, count + 1))


def on_studs(count=4, radius=5.2, **keys):
    return (
        plate("base", 0, CORNERS[:count], 5, studs=True)
        + plate("cover", 1, CORNERS[:count], radius)
        + SEATED
        + pins(count, **keys)
    )


def four_bar(angle):
    pin, tip, pivot = (
        40 * np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))]),
        rocker_tip(100, 40, 120, 80, angle),
        (100, 0),
    )
    return (
        plate("ground", 0, [(0, 0), pivot], 3)
        + plate("crank", 1, [(0, 0), pin], 3)
        + plate("coupler", 2, [pin, tip], 3)
        + plate("rocker", 1, [pivot, tip], 3)
        + joint("planar", "ground.top", "crank.bottom")
        + joint("cylindrical", "ground.h1", "crank.h1", name="motor")
        + joint("planar", "crank.top", "coupler.bottom")
        + joint("cylindrical", "crank.h2", "coupler.h1")
        + joint("planar", "ground.top", "rocker.bottom")
        + joint("cylindrical", "ground.h2", "rocker.h1")
        + joint("cylindrical", "coupler.h2", "rocker.h2")
        + lengthen("ground.h2", (0, 0), pivot)
        + lengthen("crank.h2", (0, 0), pin)
        + lengthen("coupler.h2", pin, tip)
        + lengthen("rocker.h2", pivot, tip)
        + table("kc", name="rocker", type="angle", faces=[["ground.h1", "ground.h2"], ["rocker.h1", "rocker.h2"]], tolerance=0.1)
    )


class Linkages(OfProducts):
    def test_a_four_bar_has_its_textbook_angle_wherever_it_is_designed(self):
        for designed in (60, 35):
            rocker = self.study(four_bar(designed) + table("drive", joint="motor", angle=60 - designed))["rocker"]
            self.assertAlmostEqual(number(rocker, "mean"), 64.94348, delta=3e-4)
            self.assertAlmostEqual(number(rocker, "rss_sigma"), 0.033776, delta=2e-6)
            self.assertAlmostEqual(number(rocker, "sigma"), 0.033776, delta=3e-4)
            self.assertAlmostEqual(number(rocker, "lower"), 64.84348, delta=1e-5)

    def test_a_sweep_goes_all_round_on_one_branch(self):
        kcs = self.assemble(four_bar(60) + table("drive", joint="motor", angle=[-60, 300, 12]))
        for turn in range(-60, 301, 30):
            x, y = rocker_tip(100, 40, 120, 80, 60 + turn) - [100, 0]
            self.assertAlmostEqual(number(kcs[f"rocker at {turn} deg"], "after"), np.degrees(np.arctan2(y, x)), delta=1e-6)

    def test_without_its_drive_the_angle_has_no_value(self):
        found = self.study(four_bar(60))
        self.assertEqual(
            [found["rocker"]["mean"], found["rocker"]["yield"], found["all"]["yield"], found["assembles"]["yield"]],
            ["", "", "", "1"],
        )
        self.assertIn("crank turns about (0, 0, 1)", found["rocker"]["note"])
        self.assertEqual(self.assemble(four_bar(60))["rocker"]["verdict"], "not-measured")

    def test_a_value_at_its_extreme_is_free_all_the_same(self):
        text = plate("base", 0, [(0, 0)], 3) + plate("cover", 1, [(0, 0), (30, 0)], 3) + SEATED + pins(1) + STILL
        found = self.study(
            text + HEIGHT + table("kc", name="reach", type="distance", faces=["base.left", "cover.h2"], tolerance=0.1)
        )
        self.assertEqual((found["reach"]["mean"], found["height"]["yield"]), ("", "1"))

    def test_a_slider_crank_has_its_textbook_stroke(self):
        pin = 40 * np.array([0.5, sqrt(3) / 2])
        end = (pin[0] + sqrt(120**2 - (pin[1] - 10) ** 2), 10)

        def build(o):
            o.cut(
                [(3, o.addBox(-20, -20, 0, 220, 70, 10))],
                [
                    (3, o.addBox(-30, -2, 5, 250, 70, 10)),
                    (3, o.addBox(-30, -30, 5, 60, 70, 10)),
                    (3, o.addCylinder(0, 0, -1, 0, 0, 7, 3)),
                ],
            )

        mock_parts.write(Path("ground.step"), build)
        text = ('[[component]]\nname = "ground"\ncad = "ground.step"\nfaces = { top = { near = [50, 30, 5] }, '
                "guide = { near = [100, -2, 7] }, h1 = { near = [3, 0, 2] }, left = { near = [-20, 0, 2] } }\n"
                + plate("crank", 1, [(0, 0), pin], 3) + plate("rod", 2, [pin, end], 3) + plate("slider", 1, [end], 3)
                + joint("planar", "ground.top", "crank.bottom") + joint("cylindrical", "ground.h1", "crank.h1", name="motor")
                + joint("planar", "crank.top", "rod.bottom") + joint("cylindrical", "crank.h2", "rod.h1")
                + joint("planar", "ground.top", "slider.bottom", name="bed") + joint("planar", "ground.guide", "slider.front")
                + joint("cylindrical", "rod.h2", "slider.h1")
                + lengthen("crank.h2", (0, 0), pin) + lengthen("rod.h2", pin, end) + lengthen("slider.h1", (0, 0), (0, 1))
                + table("kc", name="stroke", type="distance", faces=["ground.left", "slider.h1"], tolerance=0.1))
        stroke = self.study(text + table("drive", joint="motor", angle=0))["stroke"]
        self.assertAlmostEqual(number(stroke, "mean"), 20 + 137.44284, delta=2e-4)
        self.assertAlmostEqual(number(stroke, "rss_sigma"), 0.021812, delta=2e-6)
        self.assertAlmostEqual(
            number(self.assemble(text + table("drive", joint="bed", distance=-15))["stroke"], "after"), end[0] + 5, delta=1e-6
        )
        self.assertIn("locks before its drive reaches", self.refusal(text + table("drive", joint="bed", distance=30)))

    def test_the_apex_of_a_triangle_swings_about_its_other_pin(self):
        left, right, apex = (0, 0), (100, 0), (50, 50)
        text = (
            plate("frame", 0, [left, right], 3)
            + plate("one", 1, [left, apex], 3)
            + plate("two", 2, [right, apex], 3)
            + joint("planar", "frame.top", "one.bottom")
            + joint("cylindrical", "frame.h1", "one.h1", name="foot")
            + joint("planar", "one.top", "two.bottom")
            + joint("cylindrical", "frame.h2", "two.h1")
            + joint("cylindrical", "one.h2", "two.h2")
            + table("variation", face="two.h2", parameter="position", direction=[-1, 1, 0], sigma=0.1)
            + table("kc", name="apex", type="distance", faces=["frame.right", "one.h2"], tolerance=0.1)
        )
        found = self.study(text)
        self.assertAlmostEqual(number(found["apex"], "sigma"), 0.1 / sqrt(2), delta=5e-4)
        self.assertAlmostEqual(number(found["all"], "yield"), erf(1), delta=0.004)
        self.assertIn("has nothing to move", self.refusal(text + table("drive", joint="foot", angle=5)))


class Play(OfProducts):
    def test_a_pin_enters_only_the_holes_that_are_large_enough(self):
        hole = table("variation", face="cover.h1", parameter="radius", sigma=0.02)
        found = self.study(on_studs(1, 5.01) + HEIGHT + hole)
        for row in ("assembles", "all"):
            self.assertAlmostEqual(number(found[row], "yield"), (1 + erf(0.5 / sqrt(2))) / 2, delta=0.005)
        for radius, keys in ((4.98, {}), (5.01, {"press": True})):
            self.assertEqual(self.study(on_studs(1, radius, **keys) + HEIGHT + hole)["all"]["yield"], "1")

    def test_a_part_floats_uniformly_over_the_poses_that_fit(self):
        rng = np.random.default_rng(1)
        x, y, turn = rng.uniform(-0.2, 0.2, (3, 1_000_000)) / [[1], [1], [36]]
        fits = np.all([np.hypot(x - turn * dy, y + turn * dx) < 0.2 for dx, dy in np.subtract(CORNERS, (30, 20))], axis=0)
        edge = self.study(on_studs() + EDGE)["edge"]
        self.assertAlmostEqual(number(edge, "sigma"), x[fits].std(), delta=6e-4)
        self.assertAlmostEqual(number(edge, "yield"), np.mean(np.abs(x[fits]) < 0.1), delta=0.005)
        self.assertAlmostEqual(number(edge, "worst_high"), 84.2, delta=1e-4)
        self.assertAlmostEqual(number(edge, "rss_sigma"), x[fits].std(), delta=3e-3)

    def test_a_twin_has_the_range_of_its_play_unless_that_is_taken_up(self):
        position = table(
            "kc", name="hole", type="position", faces=["cover.h1"], datums=["base.top", "base.left", "base.front"], tolerance=0.5
        )
        kcs = self.assemble(on_studs() + EDGE + position)
        np.testing.assert_allclose(
            [number(kcs[kc], end) for kc in ("edge", "hole") for end in ("least", "greatest")], [83.8, 84.2, 0, 0.4], atol=1e-3
        )
        self.assertEqual((kcs["edge"]["verdict"], kcs["hole"]["verdict"]), ("fail", "pass"))
        aside = table("kc", name="edge", type="distance", faces=["base.left", "cover.right"], nominal=84.15, tolerance=0.01)
        for play, value, verdict in (("centre", 84, "fail"), ([-1, 0, 0], 83.8, "fail"), ("adjust", 84.15, "pass")):
            edge = self.assemble(on_studs(play=play) + aside)["edge"]
            np.testing.assert_allclose([number(edge, column) for column in ("after", "least", "greatest")], value, atol=1e-5)
            self.assertEqual(edge["verdict"], verdict)

    def test_a_fitter_makes_up_for_as_much_as_the_play_allows(self):
        found = self.study(
            on_studs(play="adjust") + EDGE + table("variation", face="cover.right", parameter="offset", sigma=0.3), 20_000
        )
        self.assertAlmostEqual(number(found["all"], "yield"), erf(1 / sqrt(2)), delta=0.01)

    def test_random_patterns_assemble_exactly_when_another_solver_finds_room(self):
        rng = np.random.default_rng(2)
        for count, fastener, sigma in ((3, None, 0.08), (6, 9.9, 0.11)):
            places = np.array([(40 * (k % 3), 35 * (k // 3) + 15 * (k % 2)) for k in range(count)], float)
            text = (
                plate("base", 0, places, 5, studs=not fastener)
                + plate("cover", 1, places, 5.1)
                + 'features = "made.csv"\nallow_unmeasured = true\n'
            )
            text += SEATED + pins(count, **({"fastener": fastener} if fastener else {})) + HEIGHT
            faces = self.faces_near("cover.step", places)
            made = places + rng.normal(0, sigma, (60, count, 2))
            radii = rng.uniform(5.07, 5.13, (60, count))
            Path("made.csv").write_text("part,face,x,y,z,radius\n" + "".join(
                f"{p},{faces[k]},{made[p, k, 0]},{made[p, k, 1]},7.5,{radii[p, k]}\n" for p in range(60) for k in range(count)))
            self.assemble(text)
            twins = rows(self.out / "twins.csv")
            for twin in twins:
                p = int(twin["serial"])
                room = best_clearance(places, made[p], radii[p] - (fastener - 5 if fastener else 5))
                self.assertAlmostEqual(number(twin, "least_clearance"), min(room, 0.05) if fastener else room, delta=2e-6)
                self.assertEqual(twin["verdict"], "pass" if room > 0 else "fail")
            self.assertTrue(10 < sum(twin["assembles"] == "pass" for twin in twins) < 50)
            self.assertEqual(rows(self.out / "joints.csv")[-1]["made_as"], "shared")

    def test_floating_fasteners_toleranced_at_hole_minus_bolt_always_fit(self):
        def holes(zone):
            return "".join(table("variation", face=f"{part}.h{k}", parameter="position", distribution="uniform", zone=zone)
                           for part in ("base", "cover") for k in range(1, 5))

        text = plate("base", 0, CORNERS, 5.25) + plate("cover", 1, CORNERS, 5.25) + SEATED
        self.assertEqual(self.study(text + pins(fastener=10) + holes(0.5), 20_000)["assembles"]["yield"], "1")
        self.assertLess(number(self.study(text + pins(fastener=10) + holes(1), 20_000)["assembles"], "yield"), 0.95)

    def test_bolts_that_are_components_move_with_the_cover_to_make_room(self):
        text = plate("base", 0, CORNERS, 5.25) + plate("cover", 1, CORNERS, 5.25)
        joints = SEATED
        for k, (x, y) in enumerate(CORNERS, 1):
            mock_parts.write(Path(f"bolt{k}.step"), lambda o, x=x, y=y: o.addCylinder(x, y, 0, 0, 0, 10, 5))
            text += table("component", cad=f"bolt{k}.step")
            joints = joint("cylindrical", f"base.h{k}", f"bolt{k}.1") + joints + joint("cylindrical", f"bolt{k}.1", f"cover.h{k}")
            joints += "".join(
                table("variation", face=f"{part}.h{k}", parameter="position", distribution="uniform", zone=0.5)
                for part in ("base", "cover")
            )
        self.assertEqual(self.study(text + joints + HEIGHT, 2000)["all"]["yield"], "1")

    def test_holes_without_a_fastener_have_no_play_and_all_locate(self):
        text = plate("base", 0, CORNERS, 5) + plate("cover", 1, CORNERS, 5) + SEATED + pins() + EDGE
        edge = self.study(
            text + "".join(table("variation", face=f"cover.h{k}", parameter="position", sigma=0.04) for k in range(1, 5))
        )["edge"]
        self.assertAlmostEqual(number(edge, "sigma"), 0.04 / sqrt(4), delta=2e-4)
        self.assertIn(
            "only if `fastener`",
            self.refusal(plate("base", 0, CORNERS, 5) + plate("cover", 1, CORNERS, 5) + pins(play="centre") + EDGE),
        )

    def test_a_cover_is_seated_even_if_its_bolts_are_listed_first(self):
        text = plate("base", 0, CORNERS, 5.25) + plate("cover", 1, CORNERS, 5.25) + pins(fastener=10) + SEATED + HEIGHT
        height = self.study(text + table("variation", face="cover.h1", parameter="tilt", sigma=0.3), 2000)["height"]
        np.testing.assert_allclose([number(height, "min"), number(height, "max")], 10, atol=0.01)

    def test_a_shaft_rocks_in_two_bores_with_or_without_a_collar(self):
        mock_parts.write(Path("base.step"), lambda o: o.cut([(3, o.addBox(0, -10, -20, 100, 20, 30))], [
            (3, o.addBox(10, -11, -10, 80, 22, 30)), (3, o.addCylinder(-1, 0, 0, 102, 0, 0, 5.05))]))
        mock_parts.write(Path("shaft.step"), lambda o: o.fuse([(3, o.addCylinder(-5, 0, 0, 155, 0, 0, 5))],
                                                              [(3, o.addCylinder(-5, 0, 0, 5, 0, 0, 7))]))
        text = ('[[component]]\ncad = "base.step"\nfaces = { a = { near = [5, 0, 5] }, b = { near = [95, 0, 5] }, '
                "end = { near = [0, 0, -15] }, foot = { near = [50, 0, -20] } }\n"
                '[[component]]\ncad = "shaft.step"\nfaces = { round = { near = [50, 0, 5] }, tip = { near = [150, 0, 0] }, '
                "collar = { near = [0, 0, 6] } }\n"
                + joint("cylindrical", "base.a", "shaft.round") + joint("cylindrical", "base.b", "shaft.round")
                + table("kc", name="tip", type="distance", faces=["base.foot", "shaft.tip"], tolerance=0.07))
        for collar in ("", joint("planar", "base.end", "shaft.collar")):
            # It is down at 0 and up at 100, so 0.05 + 0.1 / 2 up at 150.
            self.assertAlmostEqual(number(self.assemble(text + collar)["tip"], "greatest"), 20.1, delta=1e-3)

    def test_a_beam_on_two_pads_rests_on_both(self):
        mock_parts.write(
            Path("base.step"), lambda o: o.cut([(3, o.addBox(0, 0, 0, 100, 20, 10))], [(3, o.addBox(10, -1, 5, 80, 22, 10))])
        )
        mock_parts.box(Path("cover.step"), 0, 0, 10, 100, 20, 5)
        text = ('[[component]]\ncad = "base.step"\nfaces = { a = { near = [5, 10, 10] }, b = { near = [95, 10, 10] }, '
                'bottom = { near = [50, 10, 0] } }\n'
                '[[component]]\ncad = "cover.step"\nfaces = { bottom = 5, top = 6 }\n'
                + joint("planar", "base.a", "cover.bottom") + joint("planar", "base.b", "cover.bottom") + HEIGHT)
        # It lies on the outer edge of the lower pad and the inner edge of the higher.
        for offset in (0.09, -0.09):
            found = self.study(text + table("variation", face="base.b", parameter="offset", mean=offset, sigma=0), 100)
            self.assertAlmostEqual(number(found["height"], "mean"), 15 + min(offset, 0) + 0.09 * 50 / 90, delta=1e-5)
            self.assertEqual(found["assembles"]["yield"], "1")


class Stock(OfProducts):
    def test_two_shims_are_chosen_together(self):
        stocks = {"coarse": [1, 1.5, 2, 2.5], "fine": [0.7, 1, 1.13, 1.34]}
        text, level = "", 0
        for name, height in (("base", 10), ("coarse", 2), ("fine", 1)):
            mock_parts.box(Path(f"{name}.step"), 0, 0, level, 30, 20, height)
            text += table(
                "component",
                cad=f"{name}.step",
                **({"adjust": [6], "stock": stocks[name]} if name in stocks else {"state": "as-built"}),
            )
            level += height
        text += (joint("planar", "base.6", "coarse.5") + joint("planar", "coarse.6", "fine.5")
                 + table("kc", name="height", type="distance", faces=["base.5", "fine.6"], tolerance=0.04)
                 + table("variation", face="base.6", parameter="offset", distribution="uniform", range=[-0.5, 0.5]))
        sums = np.add.outer(*stocks.values()).ravel()
        share = np.mean(np.abs(np.linspace(-0.5, 0.5, 20_001)[:, None] + sums - 3).min(axis=1) <= 0.04)
        self.assertAlmostEqual(number(self.study(text, 50_000)["height"], "yield"), share, delta=0.007)


main()
