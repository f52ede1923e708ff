"""What real scanners export: lines, rounded edges, fills, thinned meshes, pores and partial views."""
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import mock_parts
import mock_scan
import plant_scans
import scanner_exports

from fixtures import InFolder, main, pose_of, rows, trained, vector

SCANNER = "[scanner]\nuncertainty = 0.005\n"
ALL_OVER = '[[characteristic]]\nname = "1"\ntype = "profile"\nfaces = "all"\ntolerance = 0.1\n'
TURN = Rotation.from_rotvec([0.3, -0.5, 0.9])


def plan(text):
    Path("plan.toml").write_text(text)
    return "--plan", "plan.toml", "--no-solid"


def dent(points):
    """0.15 mm deep, in the middle of the housing's face y = 0."""
    return -0.15 * np.exp(-((points - [50, 0, 11]) ** 2).sum(axis=1) / 18)


class Housings(InFolder):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        mock_parts.housing(Path("housing.step"))
        cls.mesh = mock_scan.mesh_step("housing.step", 150_000)

    def export(self, kind, seed=1, folder=".", **options):
        return scanner_exports.write_export(self.mesh, Path(folder, f"{kind}_{seed}"), kind.split("+"), seed, **options)

    def test_each_kind_gives_the_pose_and_the_faces_as_made(self):
        Path("made").mkdir()
        for seed, kind in enumerate(scanner_exports.KINDS):
            self.export(kind, seed, "made")
        outcomes = plant_scans.judge_fleet(Path("housing.step"), self.mesh, Path("made"), Path("made/out"),
                                           "--model", trained("housing.step"), limit=0.015)
        self.assertEqual(outcomes["pose right"], len(scanner_exports.KINDS))
        self.assertEqual(outcomes["invented"], 0)
        self.assertGreater(outcomes["within"], 19 * (outcomes["off"] + outcomes["declined"]))

    def test_a_perfect_part_does_not_fail_and_a_dented_one_does(self):
        kinds = ("rounded", "filled", "smoothed", "porous", "thinned", "lines")
        scans = [self.export(kind, seed, deviation=0, fault=fault) for kind in kinds for seed, fault in ((2, None), (3, dent))]
        out, parts = self.inspect("housing.step", *scans, *plan(SCANNER + ALL_OVER))
        for kind in kinds:
            with self.subTest(kind):
                self.assertIn(parts[f"{kind}_2"]["verdict"], ("pass", "undecided") if kind == "filled" else ("pass",))
                (dented,) = rows(out / "tolerances.csv", part=f"{kind}_3")
                self.assertEqual(dented["verdict"], "fail")
                # With no datums, the zone moves to halve it.
                self.assertAlmostEqual(float(dented["least"]), -0.075, delta=0.02)
                self.assertEqual(float(parts[f"{kind}_2"]["filled_area"]) > 0, kind == "filled")

    def test_what_closes_a_watertight_mesh_counts_as_not_seen(self):
        scans = [self.export(kind, 4, deviation=0) for kind in ("watertight", "watertight+thinned")]
        for row in self.inspect("housing.step", *scans, *plan(SCANNER + ALL_OVER))[1].values():
            self.assertEqual(row["verdict"], "undecided")

    def test_the_edge_band_follows_the_blur_unless_the_plan_states_it(self):
        scans = self.export("rounded", 5, deviation=0), self.export("porous", 5, deviation=0)
        _, parts = self.inspect("housing.step", *scans, "--no-solid")
        self.assertGreater(float(parts["rounded_5"]["edge_band"]), 2 * float(parts["porous_5"]["edge_band"]))
        for band, shows_the_blur in ((0.05, True), (3, False)):
            out, parts = self.inspect("housing.step", scans[0], *plan(SCANNER + f"edge_band = {band}\n" + ALL_OVER))
            self.assertAlmostEqual(float(parts["rounded_5"]["edge_band"]), band)
            self.assertEqual(float(rows(out / "tolerances.csv")[0]["actual"]) > 0.05, shows_the_blur)

    def test_pores_are_counted_with_their_volumes(self):
        scan = self.export("porous", 6)
        out, parts = self.inspect("housing.step", scan, "--no-solid")
        self.assertEqual(parts["porous_6"]["status"], "ok")
        true = np.sort(np.load(f"{scan}.truth.npz")["pores"])[::-1]
        np.testing.assert_allclose([float(row["volume"]) for row in rows(out / "pores.csv")], true, rtol=0.02)

    def test_15000_triangles_keep_every_face(self):
        mock_scan.write_scan(self.mesh, "full.ply", 7, 0.005, deviation=0)
        thinned = scanner_exports.o3d.io.read_triangle_mesh("full.ply").simplify_quadric_decimation(15_000)
        mock_scan.write_mesh("thin.ply", np.asarray(thinned.vertices), np.asarray(thinned.triangles))
        self.assertEqual(self.inspect("housing.step", "thin.ply", "--no-solid")[1]["thin"]["faces_measured"], "15")

    def test_lines_3_mm_apart_with_points_20_um_apart_are_measured(self):
        points = scanner_exports.lines_of(self.mesh.points, self.mesh.triangles, np.array([0.55, 0.6, 0.58]), 3, 0.02)
        np.savetxt("lines.xyz", TURN.apply(points) + np.random.default_rng(1).normal(0, 0.01, points.shape), "%.4f")
        out, parts = self.inspect("housing.step", "lines.xyz", "--no-solid")
        self.assertGreaterEqual(int(parts["lines"]["faces_measured"]), 14)
        for row in rows(out / "parameters.csv", parameter="offset"):
            self.assertLess(abs(float(row["deviation"])), 0.005)

    def test_a_partial_scan_in_inches_says_so(self):
        points = self.mesh.points[(self.mesh.points[:, 0] > 70) & (self.mesh.points[:, 2] > 10)]
        np.savetxt("inches.xyz", TURN.apply(points + np.random.default_rng(1).normal(0, 0.005, points.shape)) / 25.4, "%.6f")
        self.assertIn("--units in", self.inspect("housing.step", "inches.xyz", status=1)[1]["inches"]["message"])

    def test_a_parameter_s_uncertainty_holds_the_truth_or_is_empty(self):
        scans = [f"rippled-{seed}.ply" for seed in range(10)]
        for seed, scan in enumerate(scans):
            mock_scan.write_scan(self.mesh, scan, 40 + seed, deviation=0, ripple=0.005)
        for datums in ((), ("--datums", "4,1,2")):
            out, _ = self.inspect("housing.step", *scans, *datums, "--scanner-uncertainty", 0.005, "--no-solid")
            errors, uncertainties = np.array([vector(row, "deviation", "uncertainty") for row in rows(out / "parameters.csv")]).T
            self.assertGreater(np.mean(np.abs(errors) <= 2 * uncertainties), 0.9)
            self.assertLess(np.mean(np.abs(errors) <= uncertainties / 4), 0.6)
        for row in rows(self.inspect("housing.step", scans[0], "--no-solid")[0] / "parameters.csv"):
            self.assertEqual(row["uncertainty"], "")
            self.assertGreater(float(row["fit_uncertainty"]), 0)


class RoundParts(InFolder):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        mock_parts.write(Path("roller.step"), lambda o: o.addCylinder(0, 0, 0, 0, 0, 80, 20))
        mesh = mock_scan.mesh_step("roller.step", 8000)
        mock_scan.write_mesh("roller.stl", mesh.points, mesh.triangles)

    def patch(self, bow):
        angle, z = (values.ravel() for values in np.meshgrid(np.linspace(-0.6, 0.6, 40), np.linspace(5, 75, 80)))
        radius = 20 + bow * (1 / 3 - ((z - 40) / 35) ** 2)
        return np.c_[radius * np.cos(angle), radius * np.sin(angle), z] + np.random.default_rng(2).normal(0, 0.03, (len(z), 3))

    def test_a_bowed_patch_lies_on_the_side_and_has_two_free_motions(self):
        for nominal, bow in (("roller.stl", 0.5), ("roller.stl", 1.2), ("roller.step", 2)):
            patch = self.patch(bow)
            np.savetxt("bow.xyz", TURN.apply(patch) + [11, -7, 5], "%.4f")
            row = self.inspect(nominal, "bow.xyz", "--no-solid")[1]["bow"]
            placed = np.loadtxt("bow.xyz") @ pose_of(row)[:, :3].T + pose_of(row)[:, 3]
            self.assertLess(np.std(np.hypot(*placed[:, :2].T)), 1.2 * np.std(np.hypot(*patch[:, :2].T)))
            self.assertTrue(-1 < placed[:, 2].min() and placed[:, 2].max() < 81)
            self.assertEqual(float(row["free_motions"]), 2)

    def test_a_given_pose_stays_along_the_free_motions(self):
        np.savetxt("given.xyz", self.patch(0.1), "%.4f")
        for nominal in ("roller.stl", "roller.step"):
            pose = pose_of(self.inspect(nominal, "given.xyz", "--pose", "cad", "--no-solid")[1]["given"])
            self.assertLess(np.abs(pose @ [20, 0, 40, 1] - [20, 0, 40]).max(), 0.1)

    def test_a_cloud_does_not_differ_from_its_copy(self):
        for name in ("cloud.xyz", "copy.xyz"):
            np.savetxt(name, self.patch(1), "%.4f")
        (row,) = rows(self.inspect("cloud.xyz", "copy.xyz")[0] / "deviations.csv")
        self.assertLess(np.abs(vector(row, "min", "max", "share_left_out")).max(), 1e-4)

    def test_a_patch_that_was_scanned_again_and_again_does_not_pull_the_size(self):
        rng = np.random.default_rng(3)
        angle = np.r_[rng.uniform(0, 2 * np.pi, 30_000), rng.uniform(-0.3, 0.3, 30_000) + np.pi * rng.integers(0, 2, 30_000)]
        radius = 20 + 0.02 * np.cos(2 * angle) + rng.normal(0, 0.005, len(angle))
        np.savetxt("oval.xyz", np.c_[radius * np.cos(angle), radius * np.sin(angle), rng.uniform(0, 80, len(angle))], "%.4f")
        (side,) = rows(self.inspect("roller.step", "oval.xyz", "--no-solid")[0] / "features.csv", type="cylinder")
        self.assertAlmostEqual(float(side["radius"]), 20, delta=0.002)  # The mean of the points is 20.009.

    def test_the_tips_of_a_gear_are_one_cylinder(self):
        def gear(radius):
            def build(o):
                slots = [(3, o.addBox(14, -3.5, -1, 10, 7, 12)) for _ in range(12)]
                for k, slot in enumerate(slots):
                    o.rotate([slot], 0, 0, 0, 0, 0, 1, k * np.pi / 6)
                o.cut([(3, o.addCylinder(0, 0, 0, 0, 0, 10, radius))], slots)
            return build

        mock_parts.write(Path("gear.step"), gear(20))
        mock_parts.write(Path("made.step"), gear(19.96))
        mock_scan.write_scan(mock_scan.mesh_step("made.step", 100_000), "gear.ply", 1, 0.005, deviation=0)
        tips = '[[characteristic]]\nname = "1"\ntype = "diameter"\nfaces = [{ near = [19.32, 5.18, 5] }]\ntolerance = 0.05\n'
        (row,) = rows(self.inspect("gear.step", "gear.ply", *plan(SCANNER + tips))[0] / "tolerances.csv")
        self.assertAlmostEqual(float(row["actual"]), 39.92, delta=0.008)


main()
