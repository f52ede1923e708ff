"""Other people's data: NIST's reference fits, real scans, and real designs."""
from pathlib import Path

import mock_scan
import nist_fits
import score_scan
import solid_edits

from fixtures import InFolder, main, misalignment
from harness import CORPUS, twinfleet


class Corpus(InFolder):
    def test_fit_reproduces_every_nist_pair(self):
        self.assertEqual([str(figure) for figure in nist_fits.nist_accuracy(CORPUS) if figure.missed], [])

    def test_fit_finds_the_nist_spheres_behind_their_outliers(self):
        scans = sorted((CORPUS / "reference/nist-spheres").glob("*.xyz"))
        self.assertEqual(len(scans), 8)
        for scan in scans:
            self.assertAlmostEqual(twinfleet("fit", scan, "--type", "sphere", "--units", "m")["radius"], 50, delta=0.75)

    def test_the_real_pinions_land_within_30_um_and_say_that_they_are_symmetric(self):
        folder = CORPUS / "scans/pinion-z19"
        _, parts = self.inspect(folder / "nominal.step", folder, "--units", "m", "--no-solid")
        self.assertEqual(len(parts), 20)
        for row in parts.values():
            self.assertLess(float(row["median_distance"]), 0.03)
            self.assertIn("several poses", row["message"])

    def test_real_designs_are_placed_and_measured(self):
        # Flat parts, whose largest face could pass for a table, and one with many small faces.
        for name in ("nist_d2mi_904_inch", "control_arm", "heatsink"):
            cad = CORPUS / f"parts/{name}.step"
            mesh = mock_scan.mesh_step(str(cad), 300_000)
            scans = {"whole.stl": {}, "partial.stl": {"hide": 0.3, "table": True}, "cloud.xyz": {}}
            for seed, (scan, options) in enumerate(scans.items(), 1):
                mock_scan.write_scan(mesh, scan, seed, **options)
            out, parts = self.inspect(cad, *scans)
            for scan in map(Path, scans):
                with self.subTest(part=name, scan=scan):
                    self.assertEqual(parts[scan.stem]["status"], "ok")
                    self.assertLess(misalignment(parts[scan.stem], scan), 0.5)
                    score = score_scan.score(out, scan)
                    self.assertEqual(score["invented"], 0)
                    self.assertLess(score["worst_face_mm"], 0.005)
                    self.assertGreater(score["faces_within_5um"], 0.95)

    def test_knife_edges_do_not_turn_part_of_a_cloud_inside_out(self):
        cad = CORPUS / "parts/arm_base.step"
        mock_scan.write_scan(mock_scan.mesh_step(str(cad), 300_000), "ribs.xyz", 7, hide=0.3, table=True)
        _, parts = self.inspect(cad, "ribs.xyz")
        self.assertLess(misalignment(parts["ribs"], "ribs.xyz"), 0.5)

    def test_real_designs_rebuild_with_every_face_perturbed(self):
        # Among them: split bores, fillet chains, knife edges, screws, pinched blends, and files in inches and metres.
        for name in ("base_interface_inch", "bearing_ring", "blended_part", "caxif_sg1", "control_arm", "cylinder_pin",
                     "gimbal_metre", "leg_fork", "motor_shaft", "robot_base", "shredder_shaft", "tie_rod_inch",
                     "wrist_interface_metre"):
            for result, in solid_edits.edits_of(CORPUS / f"parts/{name}.step", range(1, 2), Path()):
                with self.subTest(part=name):
                    self.assertEqual((result.get("error"), result.get("sound"), result.get("sharp")), (None, True, True))


main(needs_corpus=True)
