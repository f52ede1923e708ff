"""Other people's scans that have a nominal."""
import real_scans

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

    def test_the_lidar_sweeps_lie_on_the_tee(self):
        folder = CORPUS / "scans/tube-tee"
        _, parts = self.inspect(folder / "nominal.ply", *folder.glob("*.pcd"), "--units", "m", "--nominal-units", "m")
        self.assertEqual(len(parts), 3)
        for row in parts.values():
            self.assertLess(float(row["median_distance"]), 1.5)

    def test_depth_camera_views_land_on_their_authors_poses_or_are_unsure(self):
        outcomes = real_scans.depth_views(CORPUS, ".")
        self.assertEqual(outcomes.total(), 18)
        self.assertEqual(outcomes["elsewhere, and sure"], 0)
        self.assertGreaterEqual(outcomes["on an author's pose"], 9)


main(needs_corpus=True)
