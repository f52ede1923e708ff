"""Products whose faces rest on their high points, against closed forms and linear programmes."""
import json
import shutil
from pathlib import Path

import numpy as np
from scipy.optimize import linprog

import draw_check
import mock_parts
import mock_scan
import wavy_scans
from stored_forms import read_forms

from fixtures import InFolder, main, pose_of, rows, run, vector

STORED = Path(__file__).resolve().parent / "stored"


def block(path, low, high):
    """With a hole, so that it has one pose. Returns its mesh, and the numbers of its bottom and its top."""
    mock_parts.write(Path(path), lambda o: o.cut([(3, o.addBox(0, 0, low, 80, 50, high - low))], [
        (3, o.addCylinder(20, 15, low - 1, 0, 0, high - low + 2, 5)), (3, o.addBox(70, 40, low + 4, 20, 20, 3))]))
    return mock_scan.mesh_step(path, 70_000)


def on_plane(mesh, level, heights):
    x, y, z = mesh.points.T
    return np.where(np.abs(z - level) < 1e-6, heights(x, y), 0)


def component(name, bottom, top, more):
    return (f'[[component]]\nname = "{name}"\ncad = "{name}.step"\n{more}\n'
            f"faces = {{ bottom = {{ near = [50, 25, {bottom}] }}, top = {{ near = [50, 25, {top}] }} }}\n")


HEIGHT = '[[kc]]\nname = "height"\ntype = "distance"\nfaces = ["base.bottom", "cap.top"]\ntolerance = 0.02\n'
SEAT = '[[joint]]\nname = "seat"\ntype = "planar"\nfaces = ["base.top", "cap.bottom"]\n'


def bow(x, y):
    return 0.03 * ((x - 40) / 40) ** 2


def hills(x, y):
    return 0.015 * np.sin(x / 6) * np.cos(y / 7)


def twist(x, y):
    return 0.02 * (x - 40) * (y - 25) / 1000


class Stack(InFolder):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        base, cap = block("base.step", 0, 20), block("cap.step", 20, 32)
        cls.shapes = {"bow": (bow, lambda x, y: 0 * x), "hills": (hills, lambda x, y: hills(y + 9, x)), "twist": (twist, twist)}
        for seed, (serial, (under, over)) in enumerate(cls.shapes.items()):
            wavy_scans.wavy_scan(base, Path(f"base-{serial}.ply"), on_plane(base, 20, under), 0.002, seed)
            wavy_scans.wavy_scan(cap, Path(f"cap-{serial}.ply"), on_plane(cap, 20, over), 0.002, seed + 9)
        for name in ("base", "cap"):
            scans = [f"--manifest={name}.csv"]
            Path(f"{name}.csv").write_text("part,scan\n" + "".join(f"{serial},{name}-{serial}.ply\n" for serial in cls.shapes))
            assert run("inspect", f"{name}.step", *scans, "--form", "--no-solid", "-o", name).returncode == 0
        cls.parts = component("base", 0, 20, 'inspected = "base"') + component("cap", 20, 32, 'inspected = "cap"')

    def run_job(self, job, text, *arguments, status=0):
        out = Path(self.id().split(".")[-1])
        Path("product.toml").write_text(text)
        self.result = run(job, "product.toml", "-o", out, *arguments)
        self.assertEqual(self.result.returncode, status, self.result.stderr)
        return out

    def form_of(self, name, serial, level):
        fitted = read_forms(Path(name, "parts", name, serial, "form.h5")).values()
        return next(form
                    for form in fitted if form.kind == "plane" and abs(form.row["nz"]) > 0.9 and abs(form.row["z"] - level) < 0.5)

    def gaps(self, out, serial):
        """Between the two fitted surfaces, as they are placed."""
        x, y = (grid.ravel() for grid in np.mgrid[0:80:401j, 0:50:251j])
        points = np.c_[x, y, 20 + 0 * x][np.hypot(x - 20, y - 15) > 5]
        pose = pose_of(rows(out / "placements.csv", serial=serial, component="cap")[0])
        over = self.form_of("cap", serial, 20).distance((points - pose[:, 3]) @ pose[:, :3])
        return points, self.form_of("base", serial, 20).distance(points) + over

    def test_the_rest_is_the_lowest_under_the_load_and_nothing_penetrates(self):
        out = self.run_job("assemble", self.parts + SEAT + "load = [45, 20, 0]\n" + HEIGHT)
        for serial in self.shapes:
            with self.subTest(serial):
                points, gaps = self.gaps(out, serial)
                self.assertGreater(gaps.min(), -5e-5)
                near = gaps < 0.004
                lowering = linprog([-1, 0, 0], np.c_[np.ones(near.sum()), points[near, :2] - (45, 20)], gaps[near],
                                   bounds=(None, None))
                self.assertAlmostEqual(-lowering.fun, 0, delta=5e-5)
                rest = rows(out / "rests.csv", serial=serial)[0]
                for k in "123":
                    place = vector(rest, f"x{k}", f"y{k}")
                    self.assertLess(gaps[np.linalg.norm(points[:, :2] - place, axis=1).argmin()], 3e-4)
                self.assertEqual(rows(out / "twins.csv", serial=serial)[0]["status"], "ok")

    def test_a_bow_lifts_the_cap_by_two_thirds_of_its_depth(self):
        out = self.run_job("assemble", self.parts + SEAT + HEIGHT, "--no-solid")
        self.assertAlmostEqual(float(rows(out / "kcs.csv", serial="bow")[0]["after"]), 32.03, delta=0.002)
        self.assertAlmostEqual(float(rows(out / "form_effects.csv", serial="bow", name="height")[0]["effect"]), 0.02, delta=0.002)
        self.assertIn("form errors move height", self.result.stdout)

    def test_a_rest_that_can_rock_is_as_uncertain_as_that(self):
        tilt = '[[kc]]\nname = "tilt"\ntype = "parallelism"\nfaces = ["cap.top"]\ndatums = ["base.bottom"]\ntolerance = 0.1\n'
        # Each is seen from its own side, so two twists of one sign add up.
        out = self.run_job("assemble", self.parts + SEAT + tilt + HEIGHT, "--no-solid")
        self.assertGreater(float(rows(out / "rests.csv", serial="twist")[0]["rock"]), 0.1)
        self.assertLess(float(rows(out / "rests.csv", serial="bow")[0]["rock"]), 0.005)

    def test_a_kc_is_taken_on_the_real_surfaces(self):
        # The base's top is 20 high in the middle and 20.03 at the ends; its least-squares plane is level, at 20.01.
        kcs = {"thick": ('type = "distance"\nfaces = ["base.bottom", "base.top"]\ntolerance = 0.02', 20.03, "fail"),
               "thin": ('type = "distance"\nfaces = ["base.bottom", "base.top"]\nlower = 19.98\nupper = 20.2', 20, "pass"),
               "level": ('type = "parallelism"\nfaces = ["base.top"]\ndatums = ["base.bottom"]\ntolerance = 0.01', 0.03, "fail"),
               "on it": ('type = "profile"\nfaces = ["cap.top"]\ndatums = ["base.top"]\ntolerance = 0.01', 0, "pass"),
               "gap": ('type = "clearance"\nfaces = ["base.top", "cap.bottom"]\nlower = -0.01\nupper = 0.01', 0, "pass")}
        text = "".join(f'[[kc]]\nname = "{name}"\n{keys}\n' for name, (keys, _, _) in kcs.items())
        out = self.run_job("assemble", self.parts + SEAT + text, "--no-solid")
        for name, (_, value, verdict) in kcs.items():
            with self.subTest(name):
                row = rows(out / "kcs.csv", serial="bow", kc=name)[0]
                self.assertAlmostEqual(float(row["after"]), value, delta=0.003)
                self.assertEqual(row["verdict"], verdict, row)

    def test_a_study_takes_its_kcs_on_the_real_surfaces_too(self):
        # Every bowed base is 20.03 thick at its ends, and 20.01 between its least-squares planes.
        base = component("base", 0, 20, 'scans = "base-bow.ply"\nform = true')
        for tolerance, share in ((0.02, 0), (0.04, 1)):
            thick = f'[[kc]]\nname = "thick"\ntype = "distance"\nfaces = ["base.bottom", "base.top"]\ntolerance = {tolerance}\n'
            out = self.run_job("study", base + thick, "--samples", 2000)
            self.assertEqual(float(rows(out / "study.csv", kc="thick")[0]["yield"]), share)

    def test_a_load_beside_the_contact_is_refused(self):
        self.run_job("assemble", self.parts + SEAT + "load = [90, 20, 0]\n", status=2)
        self.assertRegex(self.result.stderr, r"line \d+.*within their contact")

    def test_a_shim_is_sized_for_the_high_points(self):
        machined = component("base", 0, 20, 'inspected = "base"') + component("cap", 20, 32, 'adjust = ["top"]')
        out = self.run_job("assemble", machined + SEAT + HEIGHT)
        # The base's bottom counts with the little form that noise has given it.
        self.assertAlmostEqual(float(rows(out / "kcs.csv", serial="bow")[0]["after"]), 32, delta=2e-4)
        self.assertAlmostEqual(float(rows(out / "machining.csv", serial="bow", place="centre")[0]["thickness"]), 11.97,
                               delta=0.002)

    def test_a_study_draws_the_fleets_forms(self):
        out = self.run_job("study", self.parts + SEAT + HEIGHT, "--samples", 20000, "--fleet", "resample")
        effect = rows(out / "study_form.csv", scenario="after")[0]
        self.assertTrue(0.01 < float(effect["mean"]) - float(effect["mean_ideal"]) < 0.05, effect)
        self.assertAlmostEqual(float(rows(out / "study.csv", kc="height", scenario="after")[0]["mean"]), float(effect["mean"]),
                               delta=5e-4)
        self.assertGreater(float(rows(out / "contributors.csv", variation="form errors", scenario="after")[0]["share"]), 0.3)

    def test_selective_assembly_predicts_from_the_parts_own_forms(self):
        product = self.parts + SEAT + HEIGHT.replace("0.02", "0.034")
        out = self.run_job("study", product, "--samples", 2000, "--optimise")
        predicted = {row["serial"]: row["predicted"] for row in rows(out / "build.csv")}
        self.run_job("assemble", product, "--build", out / "build.csv", "--no-solid")
        self.assertEqual(predicted,
                         {row["serial"]: "pass" if float(row["after"]) < 32.034 else "fail" for row in rows(out / "kcs.csv")})
        self.assertIn("fail", predicted.values())

    def test_a_line_and_a_point_touch_their_high_points_too(self):
        def side_waves(mesh):
            x, y, z = mesh.points.T
            return np.where(np.abs(y) < 1e-6, 0.02 * np.cos(x / 7),
                            np.where(np.abs(x) < 1e-6, 0.02 * np.cos(y / 5) * np.cos(z / 4), 0))

        mock_parts.write(Path("nest.step"),
                         lambda o: o.cut([(3, o.addBox(-10, -10, -10, 100, 70, 40))], [(3, o.addBox(0, 0, 0, 100, 70, 40))]))
        mesh = mock_scan.mesh_step("base.step", 150_000)
        wavy_scans.wavy_scan(mesh, Path("sides.ply"), side_waves(mesh), 0.002)
        text = ('[[component]]\nname = "nest"\ncad = "nest.step"\n'
                "faces = { a = { near = [40, 25, 0] }, b = { near = [40, 0, 10] }, c = { near = [0, 25, 10] } }\n"
                '[[component]]\nname = "block"\ncad = "base.step"\nscans = "sides.ply"\nform = true\n'
                "faces = { a = { near = [40, 25, 0] }, b = { near = [40, 0, 10] }, c = { near = [0, 25, 10] } }\n")
        out = self.run_job("assemble",
                           text + "".join(f'[[joint]]\ntype = "planar"\nfaces = ["nest.{k}", "block.{k}"]\n' for k in "abc"))
        self.assertEqual(rows(out / "twins.csv")[0]["message"], "")
        self.assertEqual([[bool(row[f"x{k}"]) for k in "123"].count(True) for row in rows(out / "rests.csv")], [3, 2, 1])
        part, pose = rows(out / "inspection/parts.csv")[0], pose_of(rows(out / "placements.csv", component="block")[0])
        exact = wavy_scans.in_cad_frame(wavy_scans.wavy_scan(mesh, Path("again.ply"), side_waves(mesh), 0), part)
        inner = np.concatenate([wavy_scans.inner_points(mesh, face) for face in range(1, len(mesh.types) + 1)])
        np.testing.assert_allclose((exact[inner] @ pose[:, :3].T + pose[:, 3]).min(axis=0), 0, atol=0.003)

    def test_a_fleet_of_one_is_studied_as_it_is_assembled(self):
        one = component("base", 0, 20, 'scans = "base-hills.ply"') + component("cap", 20, 32, 'scans = "cap-hills.ply"')
        out = self.run_job("assemble", one + SEAT + HEIGHT, "--form", "--no-solid")
        self.run_job("study", one + SEAT + HEIGHT, "--form", "--samples", 2000)
        self.assertEqual(len(rows(out / "rests.csv")), 1)
        self.assertAlmostEqual(float(rows(out / "study.csv", kc="height")[0]["mean"]), float(rows(out / "kcs.csv")[0]["after"]),
                               delta=5e-4)

    def test_a_fill_follows_both_faces(self):
        mock_parts.box(Path("shim.step"), 30, 5, 20, 45, 40, 2)
        mock_parts.box(Path("post.step"), 0, 30, 20, 20, 15, 2)
        text = (component("base", 0, 20, 'inspected = "base"') + component("cap", 20, 32,
                                                                           'inspected = "cap"\ntranslate = [0, 0, 2]')
                + '[[component]]\nname = "post"\ncad = "post.step"\n'
                + '[[component]]\nname = "shim"\ncad = "shim.step"\nfill = ["base.top", "cap.bottom"]\n'
                + '[[joint]]\ntype = "planar"\nfaces = ["base.top", "post.5"]\n'
                + '[[joint]]\ntype = "planar"\nfaces = ["post.6", "cap.bottom"]\n')
        out = self.run_job("assemble", text)
        poses = {row["component"]: pose_of(row) for row in rows(out / "placements.csv", serial="hills")}
        table = rows(out / "twins/hills/shim-thickness.csv")
        tops = np.array([vector(row, "x", "y", "z") for row in table]) @ poses["shim"][:, :3].T + poses["shim"][:, 3]
        thickness = np.array([float(row["thickness"]) for row in table])
        self.assertGreater(np.ptp(thickness), 0.03)
        np.testing.assert_allclose(self.form_of("cap", "hills", 20).distance((tops - poses["cap"][:, 3]) @ poses["cap"][:, :3]),
                                   0, atol=1e-4)
        np.testing.assert_allclose(self.form_of("base", "hills", 20).distance(tops), thickness, atol=1e-4)
        solid = draw_check.check(out / "twins/hills/shim.step")
        self.assertTrue(solid.valid and solid.closed)
        mesh = mock_scan.mesh_step(str(out / "twins/hills/shim.step"), 5000)
        seat = mesh.points[np.unique(mesh.triangles[mesh.triangle_face == 5])] @ poses["shim"][:, :3].T + poses["shim"][:, 3]
        np.testing.assert_allclose(self.form_of("base", "hills", 20).distance(seat), 0, atol=1e-4)
        fills = {row["serial"]: row for row in rows(out / "fills.csv")}
        self.assertLess(max(float(row["after"]) for row in fills.values()), 1e-9)
        # On the twist, the cap can rock by more than the fill's tolerance.
        self.assertEqual([fills[serial]["verdict"] for serial in ("bow", "twist")], ["pass", "undecided"])

    def test_stored_forms_of_format_1_open_and_a_lost_one_fails_its_serial(self):
        shutil.copytree("base", "older")
        shutil.copy(STORED / "form-1.h5", "older/parts/base/twist/form.h5")
        Path("older/parts/base/hills/form.h5").unlink()
        out = self.run_job("assemble", self.parts.replace('"base"\nfaces', '"older"\nfaces') + SEAT + HEIGHT, "--no-solid",
                           status=1)
        self.assertIn("form.h5", rows(out / "twins.csv", serial="hills")[0]["message"])
        self.assertAlmostEqual(float(rows(out / "rests.csv", serial="twist")[0]["lift"]), 0.04, delta=0.003)


class Fit(InFolder):
    def test_faces_that_lean_and_have_no_form_rest_as_ideal_ones_do(self):
        mock_parts.write(Path("nest.step"), lambda o: o.cut([(3, o.addBox(-10, -10, -10, 100, 70, 40))],
                                                            [(3, o.addBox(0, 0, 0, 100, 70, 40))]))
        mock_scan.write_scan(block("block.step", 0, 20), "block.ply", noise=0.0005, deviation=0.8)
        faces = "faces = { a = { near = [40, 25, 0] }, b = { near = [40, 0, 10] }, c = { near = [0, 25, 10] } }\n"
        Path("leaning.toml").write_text(
            f'[[component]]\ncad = "nest.step"\n{faces}[[component]]\ncad = "block.step"\nscans = "block.ply"\n{faces}'
            + "".join(f'[[joint]]\ntype = "planar"\nfaces = ["nest.{k}", "block.{k}"]\n' for k in "abc"))
        self.assertEqual(run("assemble", "leaning.toml", "-o", "leaning", "--form", "--no-solid").returncode, 0)
        self.assertEqual(len(rows("leaning/rests.csv")), 3)
        self.assertLess(float(rows("leaning/form_effects.csv", name="block")[0]["effect"]), 0.001)

    def test_lobes_take_up_a_clearance(self):
        mesh = block("base.step", 0, 20)
        x, y, z = mesh.points.T
        lobes = np.where(np.hypot(x - 20, y - 15) < 5.001, 0.012 * np.cos(3 * np.arctan2(y - 15, x - 20)), 0)
        wavy_scans.wavy_scan(mesh, Path("base.ply"), lobes, 0.002)
        mock_parts.write(Path("pin.step"), lambda o: o.addCylinder(20, 15, 0, 0, 0, 30, 4.98))
        Path("product.toml").write_text(
            '[[component]]\nname = "base"\ncad = "base.step"\nscans = "base.ply"\nform = true\n'
            'faces = { bore = { near = [25, 15, 10] } }\n'
            '[[component]]\nname = "pin"\ncad = "pin.step"\n[[joint]]\ntype = "cylindrical"\nfaces = ["base.bore", "pin.1"]\n')
        self.assertEqual(json.loads(run("assemble", "product.toml", "-o", "out", "--json").stdout)["failed"], 0)
        self.assertAlmostEqual(float(rows("out/joints.csv")[0]["gap"]), 0.008, delta=0.002)


main()
