"""Form surfaces from scans and point files, and the solids on them."""
import json
from pathlib import Path

import gmsh
import numpy as np
from ezdxf.acis.sat import parse_sat

import draw_check
import mock_parts
import mock_scan
import wavy_scans
from sat_reader import SatFile
from stored_forms import read_forms

from drawings import OnManifold
from fixtures import InFolder, main, rows, run


def points_of_faces(path):
    """For each face as Gmsh reads it, a grid over its surface."""
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.open(str(path))
    faces = []
    for _, tag in gmsh.model.getEntities(2):
        low, high = map(np.array, gmsh.model.getParametrizationBounds(2, tag))
        uv = low + (high - low) * np.mgrid[0:1:41j, 0:1:41j].reshape(2, -1).T
        faces.append(gmsh.model.getValue(2, tag, uv.ravel()).reshape(-1, 3))
    gmsh.finalize()
    return faces


def off_its_form(points, fitted):
    return min(np.abs(form.distance(points)).max() for form in fitted.values())


class WavyManifold(OnManifold):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.exact = wavy_scans.wavy_scan(cls.mesh, Path("wavy.ply"), wavy_scans.waviness(cls.mesh.points, 0.02, 50, 3), 0.005)
        result = run("inspect", "part.step", "wavy.ply", "--model", "model.h5", "--form", "--magnify", 50, "-o", "out")
        assert result.returncode == 0, result.stderr
        cls.part, cls.folder = rows("out/parts.csv")[0], Path("out/parts/part/wavy")
        cls.fitted = read_forms(cls.folder / "form.h5")

    def forms_of(self, name, heights, **more):
        exact = wavy_scans.wavy_scan(self.mesh, Path(f"{name}.ply"), heights, 0.005, **more)
        out, parts = self.inspect("part.step", f"{name}.ply", "--model", "model.h5", "--form", "--no-solid")
        errors = wavy_scans.errors_by_face(self.mesh, exact, out, parts[name])
        return errors, {int(row["face"]): row for row in rows(out / "forms.csv")}

    def test_the_waviness_comes_back_on_every_face(self):
        self.assertEqual((self.part["status"], self.part["message"]), ("ok", ""))
        errors = wavy_scans.errors_by_face(self.mesh, self.exact, Path("out"), self.part)
        self.assertEqual(len(errors), len(self.mesh.types))
        for face, own in errors.items():
            self.assertLess(wavy_scans.rms(own), 0.0015, face)
        for row in rows("out/forms.csv"):
            self.assertAlmostEqual(float(row["noise"]), 0.005, delta=0.0007)
            self.assertLess(wavy_scans.rms(errors[int(row["face"])]), 3 * float(row["uncertainty"]))

    def test_noise_alone_gives_no_form(self):
        errors, table = self.forms_of("plain", np.zeros(len(self.mesh.points)))
        self.assertLess(wavy_scans.rms(np.concatenate(list(errors.values()))), 0.0002)
        self.assertLess(np.median([float(row["form_smooth"]) for row in table.values()]), 0.0005)

    def test_a_hidden_area_does_not_ring(self):
        x, y, z = self.mesh.points[self.mesh.triangles].mean(axis=1).T
        heights = wavy_scans.waviness(self.mesh.points, 0.02, 30, 5)
        errors, table = self.forms_of("hidden", heights, kept=(z > 1e-6) | ((np.hypot(x - 35, y - 35) > 24) & (x < 80)))
        base = self.number["BASE"]
        self.assertAlmostEqual(float(table[base]["seen"]), 0.62, delta=0.1)
        self.assertLess(np.abs(errors[base]).max(), 0.045)
        self.assertLess(np.median(np.abs(errors[base])), 0.0015)

    def test_a_closed_face_has_no_step_at_its_seam(self):
        form = self.fitted[self.number["BOSS"]]
        turn = np.linspace(0, 2 * np.pi, 2001)
        heights = form.distance(np.c_[35 + 15 * np.cos(turn), 35 + 15 * np.sin(turn), 30 + 0 * turn])
        self.assertTrue(form.row["u_closed"])
        self.assertLess(np.abs(np.diff(heights, 2)).max(), 1e-5)

    def test_step_and_iges_are_valid_and_on_the_forms(self):
        for name in ("form.step", "form.igs"):
            with self.subTest(name):
                checked = draw_check.check(self.folder / name, volume=False)
                self.assertEqual((checked.valid, checked.closed, checked.solids, checked.faces),
                                 (True, True, 1, len(self.mesh.types)))
                self.assertLess(checked.tolerance, 0.001)
                self.assertLess(max(off_its_form(points, self.fitted) for points in points_of_faces(self.folder / name)), 0.001)

    def test_sat_is_closed_and_on_the_forms(self):
        survey = SatFile(self.folder / "form.sat").survey()
        self.assertEqual((survey.faults, survey.faces, len(survey.borders)), ([], len(self.mesh.types), len(self.mesh.types)))
        self.assertLess(max(survey.vertex_gap, survey.edge_gap), 0.001)
        for surface, border in survey.borders:
            inside = np.concatenate([share * border + (1 - share) * border.mean(axis=0) for share in (1, 0.7, 0.3)])
            self.assertLess(off_its_form(surface(inside), self.fitted), 0.001)

    def test_ezdxf_parses_the_sat_records(self):
        parsed = parse_sat((self.folder / "form.sat").read_text())
        self.assertEqual((parsed.header.version, len(parsed.bodies)), (700, 1))
        self.assertEqual(sum(record.name == "face" for record in parsed.entities), len(self.mesh.types))

    def test_the_magnified_copy_has_so_many_times_the_form(self):
        self.assertTrue(draw_check.check(self.folder / "form-magnified.step", volume=False).valid)
        form = self.fitted[self.number["BASE"]]
        points = points_of_faces(self.folder / "form-magnified.step")[self.number["BASE"] - 1]
        heights = form.over_element(points)[2]
        self.assertGreater(np.ptp(heights), 0.5)
        np.testing.assert_allclose(heights, 50 * (heights - form.distance(points)), atol=0.005)
        self.assertIn("form", run("inspect", "part.step", "wavy.ply", "--magnify", 50, "-o", "refused").stderr)


class OtherFaces(InFolder):
    def check_solid(self, name, build, least_forms):
        mock_parts.write(Path(f"{name}.step"), build)
        mesh = mock_scan.mesh_step(f"{name}.step", 120_000)
        exact = wavy_scans.wavy_scan(mesh, Path("scan.ply"), wavy_scans.waviness(mesh.points, 0.02, 40, 2), 0.005)
        out, parts = self.inspect(f"{name}.step", "scan.ply", "--form")
        self.assertNotIn("form", parts["scan"]["message"])
        self.assertGreaterEqual(len(rows(out / "forms.csv")), least_forms)
        folder = out / "parts" / name / "scan"
        for file in ("form.step", "form.igs"):
            checked = draw_check.check(folder / file, volume=False)
            self.assertEqual((checked.valid, checked.closed), (True, True), file)
        survey = SatFile(folder / "form.sat").survey()
        self.assertEqual(survey.faults, [])
        self.assertLess(max(survey.vertex_gap, survey.edge_gap), 0.002)
        return mesh, wavy_scans.in_cad_frame(exact, parts["scan"]), folder

    def test_a_freeform_face_gets_a_measured_surface(self):
        def loft(o):
            loops = [o.addWire([o.addEllipse(x, 0, z, a, b)]) for x, z, a, b in ((0, 0, 20, 12), (4, 20, 16, 14), (2, 40, 18, 9))]
            o.addThruSections(loops)

        mesh, exact, folder = self.check_solid("loft", loft, 3)
        face = np.bincount(mesh.triangle_face).argmax()
        points = exact[wavy_scans.inner_points(mesh, face)[::40]]
        gmsh.initialize()
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.open(str(folder / "form.step"))
        feet = gmsh.model.getClosestPoint(2, int(face), points.ravel())[0].reshape(-1, 3)
        gmsh.finalize()
        self.assertLess(wavy_scans.rms(np.linalg.norm(feet - points, axis=1)), 0.0015)

    def test_fillets_give_way(self):
        def rounded(o):
            body = o.fuse([(3, o.addBox(0, 0, 0, 60, 40, 12))], [(3, o.addCylinder(22, 18, 12, 0, 0, 14, 9))])[0]
            edges = o.getEntitiesInBoundingBox(10, 5, 11, 35, 30, 13, 1) + o.getEntitiesInBoundingBox(59, -1, -1, 61, 1, 13, 1)
            o.fillet([body[0][1]], [tag for _, tag in edges], [3])

        self.check_solid("rounded", rounded, 9)


class PointFiles(InFolder):
    def test_a_grid_of_a_measuring_machine(self):
        x, y = (grid.ravel() for grid in np.mgrid[0:200:25j, 0:150:20j])
        wave = 0.01 * np.sin(x / 25) * np.cos(y / 30)
        np.savetxt("grid.xyz", np.c_[x, y, wave + np.random.default_rng(1).normal(0, 0.005, len(x))])
        fit = json.loads(run("fit", "grid.xyz", "--type", "plane", "--form", "-o", "heights.csv", "--json").stdout)
        found = np.array([[float(row[key]) for key in ("z", "deviation", "height")] for row in rows("heights.csv")])
        self.assertLess(wavy_scans.rms(found[:, 0] + fit["nz"] * (found[:, 2] - found[:, 1]) - wave), 0.0015)
        self.assertAlmostEqual(fit["form_noise"], 0.005, delta=0.0005)

    def test_too_few_points_and_curves_have_no_form(self):
        np.savetxt("few.xyz", np.random.default_rng(1).normal(0, (10, 10, 0.01), (8, 3)))
        result = run("fit", "few.xyz", "--type", "plane", "--form", "--json")
        self.assertIn("needs 12 points", result.stderr)
        self.assertIsNone(json.loads(result.stdout)["form_smooth"])
        self.assertEqual(run("fit", "few.xyz", "--type", "circle", "--form").returncode, 2)


main()
