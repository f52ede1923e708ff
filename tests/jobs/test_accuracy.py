"""inspect against an independent simulator and scorer, on the paper's deviations."""
from pathlib import Path

import h5py
import numpy as np

import mock_parts
import mock_scan
import score_scan
from fixtures import InFolder, main, misalignment, rows, run, vector
from plant_scans import CASES


class Accuracy(InFolder):
    def scans_of(self, make, seed):
        cad = Path(f"{make.__name__}.step")
        make(cad)
        make(Path("built.step"), seed)
        mesh = mock_scan.mesh_step("built.step", 300_000)
        scans = []
        for k, (extension, options) in enumerate(CASES.values()):
            scans.append(Path(f"{make.__name__}-{k}.{extension}"))
            mock_scan.write_scan(mesh, str(scans[-1]), seed + 100 * k, deviation=0, **options)
        return cad, scans

    def test_every_face_is_within_5_um_and_none_is_invented(self):
        for make, seed in ((mock_parts.housing, 1), (mock_parts.plate, 2), (mock_parts.sheet, 3)):
            cad, scans = self.scans_of(make, seed)
            out, parts = self.inspect(cad, *scans, "--keep-points", "--no-solid")
            for scan in scans:
                with self.subTest(scan=scan):
                    score = score_scan.score(out, scan)
                    self.assertEqual((score["faces_within_5um"], score["invented"]), (1, 0), score)
                    self.assertGreaterEqual(score["macro_precision"], 0.995)
                    self.assertGreaterEqual(score["macro_recall"], 0.97)
                    self.assertEqual(parts[scan.stem]["status"], "ok")
                    self.assertAlmostEqual(float(parts[scan.stem]["noise"]), 0.01, delta=0.0015)

    def test_datums_give_the_dimensions_that_the_part_was_built_to(self):
        cad, scans = self.scans_of(mock_parts.housing, 5)
        out, parts = self.inspect(cad, scans[0], "--datums", "4,1,2", "--keep-points")
        self.assertLess(misalignment(parts[scans[0].stem], scans[0]), 0.002)

        # The first three errors that mock_parts draws are those of the block's length, width and height.
        error = mock_parts.errors(5)
        offsets = {7: error(), 5: error(), 3: error(), 4: 0, 1: 0, 2: 0}
        for face, offset in offsets.items():
            row, = rows(out / "parameters.csv", face=face, parameter="offset")
            self.assertAlmostEqual(float(row["deviation"]), offset, delta=0.001)
            self.assertTrue(1e-5 < float(row["fit_uncertainty"]) < 1e-3)
        end, = rows(out / "features.csv", face=7)
        np.testing.assert_allclose(vector(end, "x", "y", "z", "nx", "ny", "nz"), [100 + offsets[7], 30, 11, 1, 0, 0], atol=0.001)
        points = score_scan.read_points(next(out.glob("parts/housing/*/points.ply")))
        self.assertAlmostEqual(points["deviation"][points["face"] == 7].mean(), offsets[7], delta=0.001)

        with h5py.File(out / "results.h5") as results:
            self.assertEqual(results.attrs["format_version"], 1)
            self.assertEqual(results["features/radius"].attrs["unit"], "mm")
            for table in ("parts", "features", "parameters"):
                view = rows(out / f"{table}.csv")
                self.assertEqual(list(view[0]), list(results[table]))
                for name, column in results[table].items():
                    cells = [row[name] for row in view]
                    if column.dtype.kind == "S":
                        self.assertEqual(list(column.asstr()), cells)
                    else:
                        np.testing.assert_array_equal(column, [float(cell or "nan") for cell in cells])

    def test_a_model_trained_from_inspected_scans_measures_as_well(self):
        cad, scans = self.scans_of(mock_parts.housing, 6)
        earlier, _ = self.inspect(cad, *scans[1:])
        trained = run("train", cad, "-o", "learnt.h5", "--from", earlier)
        self.assertIn("3 inspected ones", trained.stdout, trained.stderr)
        out, _ = self.inspect(cad, scans[0], "--model", "learnt.h5")
        self.assertEqual(score_scan.score(out, scans[0])["faces_within_5um"], 1)


main()
