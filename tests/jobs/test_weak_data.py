"""What inspect says when a scan cannot support a number."""
from pathlib import Path

import gmsh
import numpy as np

import mock_parts
import mock_scan
from fixtures import InFolder, main, misalignment, noisy, pose_of, rows, run, vector, write_triangles


class Housing(InFolder):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        mock_parts.housing(Path("housing.step"))
        mock_parts.plate(Path("plate.step"))
        run("train", "housing.step", "-o", "model.h5", check=True)
        cls.mesh = mock_scan.mesh_step("housing.step", 300_000)
        cls.points = noisy(cls.mesh)

    def housing(self, *arguments, status=0):
        return self.inspect("housing.step", *arguments, "--model", "model.h5", status=status)

    def test_a_wrong_scan_fails_with_what_is_wrong(self):
        triangles = self.mesh.triangles
        plate = mock_scan.mesh_step("plate.step", 50_000)
        Path("static.stl").write_bytes(bytes(80) + (5000).to_bytes(4, "little") + np.random.default_rng(1).bytes(250_000))
        expected = {
            "static.stl": "another part",
            write_triangles("metres.stl", self.points / 1000, triangles): "--units m.",
            write_triangles("inches.xyz", self.points / 25.4, triangles): "--units in.",
            write_triangles("microns.ply", self.points * 1000, triangles): "--units um.",
            write_triangles("mirrored.stl", self.points * [1, -1, 1], triangles[:, ::-1]): "mirror image",
            write_triangles("flipped-axis.stl", self.points * [-1, 1, 1], triangles): "mirror image",
            write_triangles("mirrored-cloud.xyz", self.points * [1, 1, -1], triangles): "mirror image",
            write_triangles("plate.stl", noisy(plate), plate.triangles): "another part",
            write_triangles("crumb.stl", self.points, triangles[:3]): "cannot place",
        }
        out, parts = self.housing(*expected, status=1)
        for scan, cause in expected.items():
            with self.subTest(scan=scan):
                row = parts[Path(scan).stem]
                self.assertEqual((row["status"], row["r00"]), ("failed", ""))
                self.assertIn(cause, row["message"])
        self.assertEqual(rows(out / "features.csv"), [])

    def test_units_and_an_inside_out_mesh_change_nothing(self):
        write_triangles("inches.ply", self.points / 25.4, self.mesh.triangles[:, ::-1])
        _, parts = self.housing("inches.ply", "--units", "in")
        self.assertEqual(parts["inches"]["status"], "ok")
        np.testing.assert_allclose(pose_of(parts["inches"]), np.eye(4)[:3], atol=0.003)

    def test_a_hidden_face_and_a_short_arc_get_no_numbers(self):
        centres, face = self.points[self.mesh.triangles].mean(axis=1), self.mesh.triangle_face
        turn = np.degrees(np.arctan2(centres[:, 2] - 40, centres[:, 1] - 24))
        keep = (face != 4) & ((face != 6) | (abs(turn) < 10)) & ((face != 11) | (centres[:, 0] > 86))
        out, parts = self.housing(write_triangles("part.stl", self.points, self.mesh.triangles[keep]), "--datums", "1,4,2")
        features = {int(row["face"]): row for row in rows(out / "features.csv")}
        self.assertEqual(features[6]["status"], "short-arc")
        self.assertIn(features[4]["status"], ("not-seen", "too-few-points"))
        for number in (4, 6):
            self.assertEqual([features[number][key] for key in ("x", "nz", "radius", "rms", "form")], [""] * 5)
            self.assertEqual(rows(out / "parameters.csv", face=number), [])
        self.assertAlmostEqual(float(features[11]["radius"]), 5, delta=0.003)  # Half a bore is enough.
        self.assertEqual(parts["part"]["status"], "warning")
        self.assertIn("datum B (face 4)", parts["part"]["message"])

    def test_a_table_is_not_taken_for_the_face_that_stands_on_it(self):
        rng = np.random.default_rng(1)
        seen = self.points[np.unique(self.mesh.triangles[~np.isin(self.mesh.triangle_face, (4, 12, 14))])]
        for name, margin in (("cropped", 6), ("wide", 60)):
            x, y = np.mgrid[-margin:100 + margin:0.5, -margin:60 + margin:0.5].reshape(2, -1)
            table = np.c_[x, y, rng.normal(0, 0.01, len(x))][(abs(x - 50) > 50) | (abs(y - 30) > 30)]
            np.savetxt(f"{name}.xyz", np.r_[seen, table], "%.4f")
        out, parts = self.housing("cropped.xyz", "wide.xyz")
        for name, row in parts.items():
            self.assertEqual(row["status"], "ok", row)
            measured = {int(row["face"]) for row in rows(out / "features.csv", part=name, status="measured")}
            self.assertEqual(measured, set(range(1, 16)) - {4, 12, 14})

    def test_a_sparse_cloud_gives_no_wrong_face(self):
        rng = np.random.default_rng(2)
        scans = [f"sparse-{count}.xyz" for count in (400, 600, 900, 1500, 4000)]
        for scan in scans:
            np.savetxt(scan, rng.choice(self.points, int(scan[7:-4]), replace=False), "%.4f")
        out, parts = self.housing(*scans)
        self.assertIn("too sparse", parts["sparse-400"]["message"])
        self.assertIn("too sparse", parts["sparse-400"]["doubt"])
        self.assertGreater(int(parts["sparse-4000"]["faces_measured"]), 8)
        for face in rows(out / "features.csv", status="measured"):
            self.assertLess(float(face["form"]), 0.15, face)

    def test_a_step_in_a_face_is_not_thrown_away_in_silence(self):
        on_top = np.zeros(len(self.points), bool)
        on_top[self.mesh.triangles[self.mesh.triangle_face == 3]] = True
        for name, edge in (("dent", 5), ("step", 20)):
            lifted = self.points + np.outer(on_top & (self.points[:, 1] < edge), [0, 0, 0.2])
            write_triangles(f"{name}.stl", lifted, self.mesh.triangles)
        out, parts = self.housing("dent.stl", "step.stl")
        for row in parts.values():
            self.assertIn("face 3 is not one surface", row["message"])
        self.assertEqual([row["status"] for row in rows(out / "features.csv", face=3)], ["measured", "doubtful"])

    def test_floats_far_from_the_origin_get_a_warning(self):
        _, parts = self.housing(write_triangles("far.stl", self.points + 1e6, self.mesh.triangles),
                                write_triangles("doubles.ply", self.points + 1e6, self.mesh.triangles))
        self.assertIn("coarse", parts["far"]["message"])
        self.assertEqual(parts["doubles"]["status"], "ok")


class Shapes(InFolder):
    def test_one_small_hole_decides_the_pose_and_without_it_there_is_a_warning(self):
        def disc(dowel):
            def build(o):
                holes = [(30 * np.cos(k * np.pi / 6), 30 * np.sin(k * np.pi / 6), 3) for k in range(12)] + dowel
                o.cut([(3, o.addCone(0, 0, 0, 0, 0, 8, 40, 37))],
                      [(3, o.addCylinder(x, y, -1, 0, 0, 10, r)) for x, y, r in holes])
            return build

        for name, dowel in (("keyed", [(17, 4, 0.8)]), ("plain", [])):
            mock_parts.write(Path(f"{name}.step"), disc(dowel))
            mesh = mock_scan.mesh_step(f"{name}.step", 200_000)
            scans = [f"{name}-{seed}.stl" for seed in range(4)]
            for seed, scan in enumerate(scans):
                mock_scan.write_scan(mesh, scan, seed, deviation=0.05, table=seed % 2 == 1)
            _, parts = self.inspect(f"{name}.step", *scans)
            for scan in scans:
                row = parts[Path(scan).stem]
                if dowel:
                    self.assertEqual(row["status"], "ok", row)
                    self.assertLess(misalignment(row, scan), 0.2)
                else:
                    self.assertIn("several poses", row["message"])

    def test_a_missing_or_an_extra_hole_gets_a_warning(self):
        def block(*holes):
            return lambda o: o.cut([(3, o.addBox(0, 0, 0, 80, 50, 15))], [(3, o.addBox(-1, -1, 8, 25, 20, 9))] + [
                (3, o.addCylinder(x, y, -1, 0, 0, 17, r)) for x, y, r in holes])

        kept = [(12, 36, 5), (68, 10, 7)]
        for name, holes in {"block": [(50, 30, 4)], "missing": [], "extra": [(50, 30, 4), (35, 15, 4)]}.items():
            mock_parts.write(Path(f"{name}.step"), block(*kept, *holes))
            mock_scan.write_scan(mock_scan.mesh_step(f"{name}.step", 100_000), f"{name}.stl", deviation=0.1)
        _, parts = self.inspect("block.step", "block.stl", "missing.stl", "extra.stl")
        self.assertEqual(parts.pop("block")["status"], "ok")
        for row in parts.values():
            self.assertIn("a feature is missing or extra", row["message"])

    def test_halves_of_a_bore_are_one_fit_and_separate_pads_are_two(self):
        def block(rise):
            def build(o):
                body = o.fuse([(3, o.addBox(0, 0, 0, 60, 30, 10))],
                              [(3, o.addBox(4, 4, 10, 12, 22, 3)), (3, o.addBox(46, 4, 10, 10, 15, 3 + rise))])[0]
                body = o.cut(body, [(3, o.addCylinder(28, 12, -1, 0, 0, 12, 5))])[0]
                line = o.addLine(o.addPoint(23, 12, 0), o.addPoint(23, 12, 10))
                o.fragment(body, [(1, line)])
            return build

        mock_parts.write(Path("block.step"), block(0))
        mock_parts.write(Path("built.step"), block(0.06))
        mock_scan.write_scan(mock_scan.mesh_step("built.step", 200_000), "block.stl", deviation=0)
        out, _ = self.inspect("block.step", "block.stl")
        halves = rows(out / "features.csv", type="cylinder")
        self.assertEqual(len(halves), 2)
        np.testing.assert_allclose(*(vector(half, "x", "y", "nx", "radius") for half in halves), atol=1e-6)
        heights = sorted(float(row["z"]) for row in rows(out / "features.csv", type="plane") if float(row["z"]) > 12.5)
        self.assertAlmostEqual(heights[1] - heights[0], 0.06, delta=0.002)

    def test_a_freeform_face_gets_its_deviations(self):
        def dome(lift):
            def build(o):
                crest = [o.addPoint(x, 0, z + lift) for x, z in ((0, 20), (15, 27), (35, 22), (60, 25))]
                base = [o.addPoint(60, 0, 0), o.addPoint(0, 0, 0)]
                curves = [o.addSpline(crest), o.addLine(crest[-1], base[0]), o.addLine(*base), o.addLine(base[1], crest[0])]
                o.extrude([(2, o.addPlaneSurface([o.addCurveLoop(curves)]))], 0, 30, 0)
                o.cut(gmsh.model.occ.getEntities(3), [(3, o.addBox(-1, -1, -1, 11, 8, 9))])
            return build

        mock_parts.write(Path("dome.step"), dome(0))
        mock_parts.write(Path("built.step"), dome(0.3))
        mesh = mock_scan.mesh_step("built.step", 200_000)
        mock_scan.write_scan(mesh, "dome.stl", deviation=0, noise=0.001)
        face_at = {name: mesh.triangle_face[np.linalg.norm(mesh.points[mesh.triangles[:, 0]] - at, axis=1).argmin()]
                   for name, at in dict(base=(30, 15, 0), side=(30, 30, 10), end=(60, 15, 10), top=(30, 15, 25)).items()}
        out, _ = self.inspect("dome.step", "dome.stl", "--datums", "{base},{side},{end}".format(**face_at))
        top, = rows(out / "features.csv", face=face_at["top"])
        self.assertEqual((top["type"], top["status"], top["x"]), ("freeform", "measured", ""))
        # Lifted straight up, the face is off by the lift times its normal's z: on average, footprint over area.
        area = np.linalg.norm(mock_scan.area_normals(mesh.points, mesh.triangles[mesh.triangle_face == face_at["top"]]), axis=1)
        self.assertAlmostEqual(float(top["deviation_mean"]), 0.3 * 1800 / (area.sum() / 2), delta=0.003)
        self.assertAlmostEqual(float(top["deviation_max"]), 0.3, delta=0.008)


main()
