"""The contract of the command line: exit statuses, messages, repeatability, MPI and stored files."""
import json
import os
import pty
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np

from campaigns import results_in
from fixtures import InFolder, main, rows, run, vector
from harness import ROOT, TWINFLEET

CAD = ROOT / "data/bracket.step"
STORED = Path(__file__).resolve().with_name("stored")


class Commands(InFolder):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        run("simulate", CAD, "-o", "scans", "--count", 4, "--triangles", 100_000, "--seed", 7, check=True)
        run("train", CAD, "-o", "model.h5", check=True)

    def test_the_demo_measures_its_own_fleets(self):
        result = run("demo")
        self.assertEqual(result.returncode, 0, result.stderr)
        for part in ("bracket", "flange"):
            self.assertEqual([row["status"] for row in rows(f"demo-out/{part}/results/parts.csv")], ["ok"] * 6)
            for face in rows(f"demo-out/{part}/results/features.csv", type="cylinder"):
                measured, truth = (rows(f"demo-out/{part}/{folder}/parameters.csv", part=face["part"], face=face["face"],
                                        parameter="radius")[0] for folder in ("results", "scans/truth"))
                uncertainty = float(measured["fit_uncertainty"])
                self.assertLess(uncertainty, 0.004 if float(measured["nominal"]) == 5 else 0.0005)  # 5 is the fillet.
                self.assertAlmostEqual(float(measured["measured"]), float(truth["measured"]), delta=4 * uncertainty)
        twins = rows("demo-out/case-study/results/twins.csv")
        self.assertEqual({(row["status"], row["verdict_before"], row["verdict"]) for row in twins}, {("ok", "fail", "pass")})
        whole, = rows("demo-out/case-study/results/study.csv", kc="all", scenario="after")
        self.assertGreater(float(whole["yield_low"]), 0.999)

    def test_results_are_the_same_for_any_ranks_and_threads(self):
        def files(out, ranks, *arguments):
            launcher = [ROOT / "scripts/on-loopback", "mpirun", "-np", ranks, "--bind-to", "none"] if ranks else []
            result = run("inspect", CAD, *arguments, "-o", out, "--keep-points", "--json", launcher=launcher)
            self.assertEqual(json.loads(result.stdout)["failed"], 0, result.stderr)
            return results_in(out)

        alone = files("one", 0, "scans", "--threads", 1)
        self.assertEqual(sum(not name.startswith("/") for name in alone), 15)
        self.assertIn("/maps/map", alone)
        self.assertTrue(files("two", 2, "scans", "--threads", 1) == alone)
        self.assertTrue(files("three", 3, "scans", "--threads", 2) == alone)
        points = "parts/bracket/scan-0002/points.ply"
        self.assertTrue(files("threaded", 0, "scans/scan-0002.stl", "--threads", 2)[points] == alone[points])

    def test_a_bad_file_fails_alone_and_nothing_is_skipped_in_silence(self):
        folder = Path("mixed")
        (folder / "older").mkdir(parents=True)
        scan = Path("scans/scan-0001.stl").read_bytes()
        for name, data in {"=1+1 $(x),\"ü\".STL": scan, "cut.stl": scan[:4084], "notes.txt": b"Monday", "a.e57": b"ASTM",
                           "photo.jpg": b"JFIF"}.items():
            (folder / name).write_bytes(data)
        for launcher in ([], [ROOT / "scripts/on-loopback", "mpirun", "-np", 2]):
            result = run("inspect", CAD, folder, "gone.ply", "-o", "out", "--model", "model.h5", "--json", "--keep-points",
                         launcher=launcher)
            self.assertEqual(result.returncode, 1)
            self.assertIn("error: mixed/cut.stl, byte 4084: the file ends after 80 of 100000 triangles", result.stderr)
            not_read = json.loads(result.stdout)["not_read"]
            self.assertEqual([entry["path"] for entry in not_read], ["mixed/older", "mixed/photo.jpg"])
            self.assertIn("photo.jpg", result.stderr)
            self.assertEqual({row["part"]: row["status"] for row in rows("out/parts.csv")},
                             {"'=1+1 $(x),\"ü\"": "ok", "a": "failed", "cut": "failed", "gone": "failed", "notes": "failed"})
            self.assertTrue(Path("out/parts/bracket/=1+1 $(x),\"ü\"/points.ply").exists())

    def test_a_refusal_names_its_cause_and_writes_nothing(self):
        shutil.copy("scans/scan-0001.stl", "scan-0001.ply")
        for cause, arguments in {
            "no such file": ["missing.step", "scans"],
            "not a STEP file": [shutil.copy("scans/scan-0002.stl", "mesh.step"), "scans"],
            "no such file or folder": [CAD, "nowhere"],
            "would both be the part": [CAD, "scans", "scan-0001.ply"],
            'no face is named "TOP"': [CAD, "scans", "--datums", "BASE,TOP"],
            "fixes nothing": [CAD, "scans", "--datums", "BASE,BASE"],
            "another shape": [ROOT / "data/flange.step", "scans", "--model", "model.h5"],
            "not a twinfleet model": [CAD, "scans", "--model", "scans/truth/results.h5"],
            "mm, um, cm, m, in": [CAD, "scans", "--units", "feet"],
            "--threads": [CAD, "scans", "--threads", "0"],
            "--colour": [CAD, "scans", "--colour"],
        }.items():
            with self.subTest(cause=cause):
                result = run("inspect", *arguments, "-o", "refused")
                self.assertEqual((result.returncode, result.stdout), (2, ""))
                self.assertIn(cause, result.stderr)
                self.assertFalse(Path("refused").exists())

    def test_a_terminal_shows_progress_and_an_interruption_keeps_old_results(self):
        Path("many").mkdir()
        for k in range(400):
            os.symlink("../scans/scan-0001.stl", f"many/{k}.stl")
        out, _ = self.inspect(CAD, "scans", "--model", "model.h5")
        before = (out / "results.h5").read_bytes()
        screen, terminal = pty.openpty()
        with subprocess.Popen([TWINFLEET, "inspect", CAD, "many", "-o", out, "--model", "model.h5"], stderr=terminal) as job:
            os.close(terminal)
            shown = b""
            while b"/400" not in shown or b" left" not in shown.split(b"/400", 1)[1]:
                shown += os.read(screen, 1000)
            job.send_signal(signal.SIGINT)
        os.close(screen)
        self.assertEqual(job.returncode, 75)
        self.assertEqual((out / "results.h5").read_bytes(), before)

    def test_fit_and_faces_answer_in_json(self):
        turns = np.arange(40) * 0.3
        Path("bore.csv").write_text("X;Y;Z\n" + "".join(f"{2 + np.cos(t):.9f};{np.sin(t):.9f};{k % 2}\n".replace(".", ",")
                                                        for k, t in enumerate(turns)))
        fit = json.loads(run("fit", "bore.csv", "--type", "cylinder", "--units", "in", "--json").stdout)
        np.testing.assert_allclose(vector(fit, "x", "y", "z", "nz", "radius"), [50.8, 0, 12.7, 1, 25.4], atol=1e-6)
        self.assertLessEqual(set(rows("scans/truth/features.csv")[0]), set(fit))
        Path("two.xyz").write_text("1 2 3\n4 5 6\n")
        weak = run("fit", "two.xyz", "--type", "plane", "--json")
        self.assertEqual((weak.returncode, json.loads(weak.stdout)["status"]), (1, "too-few-points"))
        bore, = (face for face in json.loads(run("faces", CAD, "--json").stdout)["faces"] if face["name"] == "BORE")
        np.testing.assert_allclose(vector(bore, "x", "y", "z", "radius"), [9, 21, 35, 9], atol=1e-6)

    def test_files_of_format_version_1_still_open(self):
        _, parts = self.inspect(CAD, "scans", "--model", STORED / "model-1.h5")
        self.assertEqual({row["faces_measured"] for row in parts.values()}, {"15"})
        trained = run("train", CAD, "-o", "learnt.h5", "--from", STORED / "results-1", "--json")
        self.assertEqual(json.loads(trained.stdout).get("scans"), 1, trained.stderr)


main()
