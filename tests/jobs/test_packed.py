"""Files that are packed with gzip."""
import gzip
import json
import os
import shutil
from pathlib import Path

from campaigns import CAD, WithFleet
from fixtures import main, rows, run


def packed(source, path, members=1):
    data = Path(source).read_bytes()
    step = len(data) // members + 1
    Path(path).write_bytes(b"".join(gzip.compress(data[at:at + step], 1) for at in range(0, len(data), step)))
    return path


class Packed(WithFleet):
    def test_packed_scans_and_designs_give_the_same_tables(self):
        os.mkdir("gz")
        packed("scans/scan-0001.stl", "gz/scan-0001.stl.gz")
        packed("scans/scan-0002.stl", "gz/scan-0002.STL.GZ", members=3)
        shutil.copy("scans/scan-0003.stl", "gz/scan-0003.stl.gz")  # As a browser saves it.
        plain, _ = self.inspect(CAD, *(f"scans/scan-000{k}.stl" for k in (1, 2, 3)), "--model", "model.h5", "--no-solid")
        out, parts = self.inspect(packed(CAD, "bracket.step.gz"), "gz", "--model", "model.h5", "--no-solid")
        self.assertEqual(list(parts), ["scan-0001", "scan-0002", "scan-0003"])
        self.assertEqual(rows(out / "features.csv"), rows(plain / "features.csv"))

    def test_models_and_points_may_be_packed(self):
        run("simplify", "scans/scan-0001.stl", "-o", "plain.ply", "--ratio", 0.1, check=True)
        run("simplify", packed("scans/scan-0001.stl", "a.stl.gz"), "-o", "light.ply", "--ratio", 0.1, check=True)
        self.assertLess(json.loads(run("distance", "plain.ply", packed("light.ply", "b.ply.gz"), "--json").stdout)["max"], 1e-4)
        Path("ball.csv").write_text("x;y;z\n2,5;0;0\n-2,5;0;0\n0;2,5;0\n0;-2,5;0\n0;0;2,5\n0;0;-2,5\n")
        fitted = json.loads(run("fit", packed("ball.csv", "ball.csv.gz"), "--type", "sphere", "--json").stdout)
        self.assertAlmostEqual(fitted["radius"], 2.5)

    def test_a_bad_archive_is_refused_with_its_cause(self):
        whole = gzip.compress(Path("scans/scan-0001.stl").read_bytes(), 1)
        for cause, data in {
            "cut short": whole[:len(whole) // 2],
            "damaged": whole[:-8] + bytes(4) + whole[-4:],
            "is empty": gzip.compress(b""),
            "over 200 times its size": gzip.compress(bytes(1 << 20)) * 1000,
        }.items():
            with self.subTest(cause=cause):
                Path("bad.stl.gz").write_bytes(data)
                result = run("fit", "bad.stl.gz", "--type", "plane")
                self.assertEqual(result.returncode, 2)
                self.assertRegex(result.stderr, f"bad.stl.gz.*{cause}")
        Path("good.stl.gz").write_bytes(whole)
        self.assertIn("TMPDIR", run("fit", "good.stl.gz", "--type", "plane", env={**os.environ, "TMPDIR": "nowhere"}).stderr)


main()
