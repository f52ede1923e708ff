"""What the measured faces do not show, or the product cannot make, must not pass."""
from pathlib import Path

import numpy as np
from scipy import stats
from scipy.spatial.transform import Rotation

import mock_scan
from assemblies import WithProducts, slab, slab_table, stack, write_product
from fixtures import main, rows, run, vector, write_triangles
from products import box, cylinder, joint, kc, near, solid, toml_tables, write_table

PLATE = box(0, 0, 0, 80, 50, 15)
HOLES = [cylinder(x, 25, -1, 0, 0, 17, 5) for x in (15, 65)]
KEY = cylinder(25, 10, -1, 0, 0, 6, 4)


class Scans(WithProducts):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        solid("plate.step", PLATE, cut=[*HOLES, KEY])
        run("train", "plate.step", "-o", "model.h5", check=True)

    def scan(self, name, *shapes, cut, above=-1.0):
        mesh = mock_scan.mesh_step(solid(f"{name}.step", *shapes, cut=cut), 60_000)
        points = mesh.points + np.random.default_rng(1).normal(0, 0.002, mesh.points.shape)
        seen = mesh.triangles[mesh.points[mesh.triangles][:, :, 2].min(axis=1) > above]
        return write_triangles(f"{name}.ply", Rotation.random(random_state=2).apply(points), seen)

    def judged(self, scan, characteristics, *flags, head=""):
        Path("plan.toml").write_text("[scanner]\nuncertainty = 0.001\n" + head + toml_tables(characteristic=characteristics))
        out, _ = self.inspect("plate.step", scan, "--plan", "plan.toml", "--model", "model.h5", "--no-solid", *flags)
        return rows(out / "tolerances.csv")

    def top(self, kind, **more):
        return {"type": kind, "faces": [self.face_number("plate.step", "plane", 40, 25, 15)], "tolerance": 0.05, **more}

    def hole(self, kind="diameter", **more):
        return {"type": kind, "faces": [self.face_number("plate.step", "cylinder", 15, 25, 7)], **more}

    def test_a_boss_or_a_pocket_that_is_no_part_of_a_face_withholds_its_pass(self):
        for name, shapes, cut, verdict in (("true", [], [], "pass"),
                                           ("boss", [cylinder(45, 30, 14, 0, 0, 9, 6)], [], "undecided"),
                                           ("pocket", [], [cylinder(45, 30, 9, 0, 0, 9, 6)], "undecided")):
            scan = self.scan(name, PLATE, *shapes, cut=[*HOLES, KEY, *cut])
            judged = self.judged(scan, [self.top("flatness"), self.hole(tolerance=0.05)])
            self.assertEqual([row["verdict"] for row in judged], [verdict, "pass"], judged)

    def test_like_holes_that_an_unseen_detail_tells_apart_do_not_pass(self):
        (row,) = self.judged(self.scan("above", PLATE, cut=[*HOLES, KEY], above=5.5), [self.hole(tolerance=0.05)])
        self.assertEqual((row["verdict"], "which of like faces" in row["note"]), ("undecided", True), row)

    def test_targets_hold_a_profile_that_names_no_datum(self):
        write_table("targets.csv", [dict(zip(("x", "y", "z", "direction"), target)) for target in (
            (5, 5, 0, "z"), (75, 5, 0, "z"), (40, 45, 0, "z"), (10, 0, 7, "y"), (70, 0, 7, "y"), (0, 25, 7, "x"))])
        scan = self.scan("tall", box(0, 0, 0, 80, 50, 15.3), cut=[*HOLES, KEY])
        for flags, value in (((), 0), (("--targets", "targets.csv"), 0.6)):
            self.assert_close(float(self.judged(scan, [self.top("profile")], *flags)[0]["actual"]), value, 0.01)

    def test_a_temperature_is_not_assumed_and_a_bonus_takes_all_limits_of_size(self):
        scan = self.scan("plain", PLATE, cut=[*HOLES, KEY])
        (row,) = self.judged(scan, [self.hole(tolerance=0.05)], head="[part]\nexpansion = 23e-6\n")
        self.assertEqual((row["verdict"], "`temperature`" in row["note"]), ("undecided", True), row)
        square = self.hole("perpendicularity", datums=self.top("flatness")["faces"], tolerance=0.1, material="maximum")
        judged = self.judged(scan, [self.hole(upper=10.25), self.hole(lower=9.95), square])
        self.assert_close(float(judged[2]["bonus"]), 0.05, 0.005)

    def test_a_scan_that_is_in_doubt_passes_no_product(self):
        self.scan("made-sound", PLATE, cut=[*HOLES, KEY])
        self.scan("made-odd", PLATE, box(30, 30, 14, 25, 15, 30), cut=[*HOLES, KEY])
        plate = {"name": "p", "cad": "plate.step", "scans": "made-{serial}.ply", "model": "model.h5",
                 "faces": near(left=(0, 25, 7), right=(80, 25, 7))}
        twin = self.assemble({"component": [plate], "kc": [kc("length", "distance", "p.left", "p.right", tolerance=0.1)]},
                             "--no-solid")
        self.assertEqual({row["part"]: bool(row["doubt"]) for row in rows(twin.out / "inspection/parts.csv")},
                         {"odd": True, "sound": False})
        self.assertEqual([twin.row("twins", serial=name)["verdict"] for name in ("sound", "odd")], ["pass", "undecided"])


class Serials(WithProducts):
    def test_a_shim_that_its_blank_cannot_give_fails_its_serial(self):
        blank = {"features": slab_table("blank.csv", {"a": 21.8}, 20), "remove_only": True}
        for limits in ({"min_thickness": 1.85}, {"stock": [1.5, 1.9]}):
            twin = self.assemble(stack(shim=blank | limits), status=1)
            self.assertIn("cannot be made from its blank", twin.row("twins")["message"])

    def test_a_cap_follows_the_second_of_its_pads_too(self):
        base = {"name": "base", "cad": solid("pads.step", box(-20, -15, 0, 40, 30, 20), cut=[box(-5, -16, 10, 10, 32, 10)]),
                "faces": near(bottom=(0, 0, 0), left=(-12, 0, 20), right=(12, 0, 20))}
        left, right = (self.face_number("pads.step", "plane", x, 0, 20) for x in (-12, 12))
        base["features"] = write_table("pads.csv", [
            {"part": part, "face": face, "z": z}
            for part, high in (("a", 20.01), ("b", 20.5), ("c", 19.99), ("d", 19.5))
            for face, z in ((left, 20), (right, high))])
        twin = self.assemble({"component": [base | {"datums": ["bottom"]}, slab("cap", 20, 30)],
                              "joint": [joint("planar", f"base.{pad}", "cap.bottom") for pad in ("left", "right")],
                              "kc": [kc("height", "distance", "base.bottom", "cap.top", tolerance=0.05)]}, "--no-solid")
        self.assertEqual([row["verdict"] for row in rows(twin.out / "twins.csv")], ["pass", "fail"] * 2)
        # It lies on the outer edge of the lower pad, 20 from the middle, and the inner edge of the higher, at 5.
        heights = [twin.value("height", serial=serial) for serial in "bd"]
        self.assert_close(heights, [30 + 0.5 * 20 / 25, 30 - 0.5 * 5 / 25], 0.003)

    def test_a_misspelt_part_or_a_table_in_another_frame_gives_no_pass(self):
        Path("build.csv").write_text("serial,component,part\n1,base,a\n2,base,aa\n3,base,b\n")
        product = stack(base={"features": slab_table("cmm.csv", {"a": 20.1, "b": -20})})
        twin = self.assemble(product, "--build", "build.csv", "--no-solid")
        self.assertEqual([row["verdict"] for row in rows(twin.out / "twins.csv")], ["pass", "undecided", "undecided"])


class Studies(WithProducts):
    def drilled(self, **more):
        """Its two holes have axes of opposite sense."""
        cad = solid("drilled.step", PLATE, cut=[HOLES[0], cylinder(65, 25, 16, 0, 0, -17, 5)])
        return {"name": "p", "cad": cad, "faces": near(a=(20, 25, 7), b=(70, 25, 7), front=(40, 0, 7), left=(0, 25, 7)), **more}

    def row_of(self, product, name):
        return self.command("study", write_product(product), "--samples", 50_000).row("study", kc=name, scenario="after")

    def test_faces_that_move_together_keep_their_pitch_and_one_named_twice_moves_once(self):
        product = {"component": [self.drilled()],
                   "kc": [kc("pitch", "distance", "p.a", "p.b", tolerance=0.1), kc("size", "diameter", "p.a", tolerance=0.1)],
                   "variation": [{"face": ["p.a", "p.b"], "parameter": "position", "sigma": 0.05},
                                 {"face": ["p.a", "p.a"], "parameter": "diameter", "sigma": 0.01}]}
        self.assert_close([float(self.row_of(product, name)["sigma"]) for name in ("pitch", "size")], [0, 0.01], 2e-4)

    def test_a_stated_direction_leaves_the_fleet_its_other_one(self):
        part = self.drilled()
        across = stats.norm.ppf((np.arange(200) + 0.5) / 200, 0, 0.05)
        hole, front = self.face_number("drilled.step", "cylinder", 15, 25, 7), self.face_number("drilled.step", "plane", 40, 0, 7)
        part["features"] = write_table("fleet.csv", [record for k, y in enumerate(across) for record in (
            {"part": k, "face": hole, "y": 25 + y}, {"part": k, "face": front, "y": 0})])
        row = self.row_of({"component": [part], "kc": [kc("y", "distance", "p.front", "p.a", tolerance=0.1)],
                           "variation": [{"face": "p.a", "parameter": "position", "direction": [1, 0.05, 0],
                                          "sigma": 0.001}]}, "y")
        self.assert_close(float(row["sigma"]), across.std() / (1 + 0.05**2), 0.001)

    def test_a_blank_that_is_too_thin_gains_no_metal(self):
        thin = {"face": "shim.top", "parameter": "offset", "distribution": "uniform", "range": [-0.4, -0.2]}
        row = self.row_of(stack(shim={"remove_only": True}) | {"variation": [thin]}, "height")
        self.assert_close(vector(row, "mean", "yield"), [29.7, 0], 0.002)


main()
