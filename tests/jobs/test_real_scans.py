"""Other people's scans that have a nominal, and hard scans of their designs."""
from pathlib import Path

import mock_scan
import plant_scans
import score_pose

from fixtures import InFolder, main, rows
from harness import CORPUS


class RealScans(InFolder):
    def test_the_pawn_s_band_has_its_diameter_and_no_claim_on_its_height(self):
        folder = CORPUS / "scans/pawn"
        out, parts = self.inspect(folder / "nominal.step", folder / "scan-base-ring.ply", "--no-solid")
        (band,) = [f for f in rows(out / "features.csv", status="measured") if int(f["points"]) > 10_000]
        self.assertAlmostEqual(2 * float(band["radius"]), 91.87, delta=0.02)
        self.assertIn("several poses", parts["scan-base-ring"]["message"])

    def test_the_die_fits_its_own_points_and_is_flagged_against_the_other_cavity(self):
        folder = CORPUS / "scans/forging-die"
        scans = [folder / "scan-full.ply", folder / "scan-partial.ply"]
        for row in self.inspect(folder / "nominal-points.ply", *scans)[1].values():
            self.assertLess(float(row["median_distance"]), 0.35)
            self.assertNotIn("differs", row["message"])
        for row in self.inspect(folder / "nominal-other-cavity.stl", *scans)[1].values():
            self.assertLess(float(row["median_distance"]), 0.2)
            self.assertIn("the scan differs from the nominal", row["message"])

    def test_the_depth_camera_s_view_of_the_roller_lies_on_it(self):
        folder = CORPUS / "exchange/roller"
        out, _ = self.inspect(folder / "cad.stl", folder / "flat_table.ply", "--units", "m", "--nominal-units", "m")
        (row,) = rows(out / "deviations.csv")
        self.assertLess(abs(float(row["mean"])), 0.1)

    def test_the_lidar_sweeps_lie_on_the_tee(self):
        folder = CORPUS / "scans/tube-tee"
        _, parts = self.inspect(folder / "nominal.ply", *folder.glob("*.pcd"), "--units", "m", "--nominal-units", "m")
        self.assertEqual(len(parts), 3)
        for row in parts.values():
            self.assertLess(float(row["median_distance"]), 1.5)

    def test_depth_camera_views_land_on_their_authors_poses_or_are_unsure(self):
        outcomes = score_pose.depth_views(CORPUS, ".")
        self.assertEqual(outcomes.total(), 18)
        self.assertEqual(outcomes["elsewhere, and sure"], 0)
        self.assertGreaterEqual(outcomes["on an author's pose"], 9)

    def test_hard_scans_invent_no_face_and_turn_no_piece_of_a_cloud_round(self):
        # Hidden faces between tangent ones that are seen, and walls whose two sides share no rim in the scan.
        for name, seeds in (("motor_holder", [222, 223]), ("robot_base", [269, 1269])):
            step, folder = CORPUS / f"parts/{name}.step", Path(name)
            mesh = mock_scan.mesh_step(str(step), 300_000)
            folder.mkdir()
            for seed in seeds:
                plant_scans.write_hard_scans(mesh, folder, range(seed, seed + 1))
            outcomes = plant_scans.judge_fleet(step, mesh, folder, folder / "out")
            self.assertEqual([outcomes[key] for key in ("pose right", "invented", "off")], [2, 0, 0])
            self.assertGreater(outcomes["within"], 10 * outcomes["declined"])


main(needs_corpus=True)
