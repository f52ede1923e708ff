"""Campaign files, manifests, increments, statistics and batch scripts."""
import json
import os
import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
from scipy import stats

from campaigns import CAD, WithFleet, status_of
from fixtures import main, rows, run, vector
from harness import ROOT

STORED = Path(__file__).resolve().with_name("stored")


def mpirun(ranks):
    return [ROOT / "scripts/on-loopback", "mpirun", "-np", ranks, "--bind-to", "none"]


class Campaign(WithFleet):
    def test_the_examples_are_valid_and_run(self):
        for folder in ("configs", "data"):
            shutil.copytree(ROOT / folder, folder)
        shutil.copytree("scans", "configs/scans")
        run("simulate", "data/flange.step", "-o", "configs/flanges", "--count", 4, "--triangles", 100_000, check=True)
        before = json.loads(run("check", "configs/cluster.toml", "--json", check=True).stdout)
        self.assertEqual([(job["name"], job["to_do"]) for job in before["jobs"]],
                         [("flange", 1), ("BR-1042", 6), ("flange", 4)])
        self.assertEqual((before["cores"], before["core_seconds"] > 0, before["worker_memory"] > 3e7), (32, True, True))
        self.assertFalse(Path("configs/out").exists())
        self.assertEqual(self.ran("configs/cluster.toml")["ok"], 9)
        self.assertEqual([path.parts[3] for path in Path("configs/out").rglob("*.step")], ["BR-1042"] * 6)
        after = json.loads(run("check", "configs/cluster.toml", "--json", check=True).stdout)
        self.assertEqual({job["to_do"] for job in after["jobs"]}, {0})
        self.assertEqual(self.ran("configs/nightly.toml")["kept"], 10)

    def test_only_what_is_missing_or_changed_is_done(self):
        shutil.copytree("scans", "own")
        shutil.copy(CAD, "bracket.step")
        Path("own.toml").write_text('[[inspect]]\ncad = "bracket.step"\nscans = "own/*.STL"\nkeep_points = true\n')

        def inspected(*flags):
            return self.ran("own.toml", *flags)["inspected"]

        self.assertEqual(inspected(), 6)
        written = [Path(f"out/{name}").stat().st_mtime_ns for name in ("results.h5", "models/bracket.h5")]
        self.assertEqual((inspected(), inspected("--verify")), (0, 0))
        Path("own/scan-0001.stl").touch()
        self.assertEqual(inspected(), 0)
        self.assertEqual([Path(f"out/{name}").stat().st_mtime_ns for name in ("results.h5", "models/bracket.h5")], written)
        shutil.copy("scans/scan-0001.stl", "own/new.stl")
        shutil.copy("scans/scan-0001.stl", "own/scan-0002.stl")
        self.assertEqual(inspected(), 2)
        Path("out/parts/bracket/new/points.ply").unlink()
        Path("out/features.csv").write_text("edited by hand")
        self.assertEqual((inspected(), len(rows("out/features.csv"))), (1, 7 * 15))

        stamp = Path("own/scan-0003.stl").stat()
        Path("own/scan-0003.stl").write_bytes(b"!" + Path("own/scan-0003.stl").read_bytes()[1:])
        os.utime("own/scan-0003.stl", ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
        self.assertEqual((inspected(), inspected("--verify"), inspected()), (0, 1, 0))
        for change, count in (('time_limit = "1h"', 0), ('datums = ["BASE"]', 7)):
            Path("own.toml").write_text(Path("own.toml").read_text() + change + "\n")
            self.assertEqual(inspected(), count)
        Path("bracket.step").write_text(CAD.read_text() + "\n")
        self.assertEqual(inspected(), 7)
        self.assertEqual(len(list(Path("out/journal").iterdir())), 2)

        (edited,) = Path("out").glob("features.edited-*.csv")
        self.assertEqual((edited.read_text(), len(rows("out/earlier_parts.csv"))), ("edited by hand", 1))
        edited.unlink()
        self.assertEqual(inspected("--prune"), 0)
        shutil.copytree("out", "kept")
        shutil.rmtree("out")
        self.assertEqual(inspected(), 7)
        self.assert_same("out", "kept")

    def test_swapped_files_are_noticed_and_outputs_are_not_scans(self):
        Path("wide").mkdir()
        for name, source in (("a", 1), ("b", 2)):
            os.utime(shutil.copy(f"scans/scan-000{source}.stl", f"wide/{name}.stl"), (1e9, 1e9))
        campaign = self.campaign("wide", 'scans = ["wide/**/*", "none/*.stl"]\nkeep_points = true')
        self.assertIn("warning: none/*.stl: no scan is there", run("run", campaign, check=True).stderr)
        self.assertEqual(self.ran(campaign)["scans"], 2)
        before = [row["tx"] for row in rows("wide/parts.csv")]
        for old, new in ("ac", "ba", "cb"):
            os.rename(f"wide/{old}.stl", f"wide/{new}.stl")
        self.ran(campaign)
        self.assertEqual([row["tx"] for row in rows("wide/parts.csv")], before[::-1])
        shutil.copy("wide/a.stl", "wide/a - Copy.stl")
        self.assertIn('a - Copy: its scan has the same bytes as that of "a"', run("run", campaign).stderr)
        self.ran(self.campaign("wide", 'scans = "wide/*.stl"\ndatums = "TOP"'), status=2)
        self.assertIn('refused\nfailed: the run:', run("status", campaign).stdout)

    def test_a_failure_is_remembered_until_its_file_changes(self):
        scans = self.linked_scans("some", 2)
        Path("some/cut.stl").write_bytes(Path("scans/scan-0001.stl").read_bytes()[:5000])
        campaign = self.campaign("cut", scans)
        counts = [self.ran(campaign, *flags, status=1)["inspected"] for flags in ([], [], ["--retry-failed"])]
        self.assertEqual(counts, [3, 0, 1])
        status = status_of("cut")
        self.assertEqual((status["state"], status["done"], status["failed"]), ("finished", 3, 1))
        self.assertIn("cut.stl, byte 5000", status["failures"][0]["message"])
        shutil.copy("scans/scan-0001.stl", "some/cut.stl")
        self.assertEqual(self.ran(campaign)["inspected"], 1)

    def test_a_part_number_that_cannot_be_read_fails_alone(self):
        Path("broken.step").write_text(CAD.read_text()[:5000])
        campaign = self.campaign("pair", more='[[inspect]]\ncad = "broken.step"\nscans = ["scans/scan-0001.stl"]')
        self.assertIn("cut short", run("check", campaign).stderr)
        summary = self.ran(campaign, status=1)
        self.assertEqual((summary["ok"] + summary["warning"], summary["failed"]), (6, 1))
        self.assertIn("cut short", rows("pair/parts.csv", part_number="broken")[0]["message"])

    def test_a_plan_may_wait_for_its_first_scan(self):
        Path("flat.toml").write_text('[[characteristic]]\ntype = "flatness"\nfaces = ["BASE"]\ntolerance = 0.1\n')
        more = (f'[[inspect]]\ncad = "{CAD}"\npart_number = "later"\nmodel = "model.h5"\n'
                'scans = "later/*.stl"\nplan = "flat.toml"')
        self.assertEqual(self.ran(self.campaign("waiting", 'scans = "scans/scan-0001.stl"', more))["scans"], 1)
        self.assertTrue(Path("waiting/report.html").exists())

    def test_jobs_with_unlike_summaries_answer_together(self):
        more = '[[simplify]]\ninput = "scans/scan-0001.stl"\nratio = 0.5'
        summary = self.ran(self.campaign("mixed", 'scans = "scans/scan-0001.stl"', more))
        self.assertEqual((summary["scans"], summary["seconds"] > 0, summary["before"]["triangles"] > 0), (1, True, True))

    def test_ranks_threads_and_shares_give_the_same_results(self):
        def campaign(name):
            return self.campaign(name, 'scans = ["scans"]\nsolid = true', f'[[train]]\ncad = "{CAD}"\ntrees = 25', model="")

        self.ran(campaign("alone"), "--threads", 1)
        for ranks, threads in ((0, 2), (1, 2), (2, 1), (4, 1), (4, 2)):
            self.ran(campaign(f"r{ranks}t{threads}"), "--threads", threads, launcher=mpirun(ranks) if ranks else [])
            self.assert_same(f"r{ranks}t{threads}", "alone")
        self.assertEqual(sum(self.ran(campaign("shared"), "--share", f"{k}/3")["inspected"] for k in (1, 2, 3)), 6)
        self.assertEqual(status_of("shared")["state"], "unmerged")
        self.assertEqual(self.ran("shared.toml")["inspected"], 0)
        self.assert_same("shared", "alone")

    def test_a_manifest_carries_its_columns_and_the_later_scan_counts(self):
        Path("clean.csv").write_text("part,scan,lot,date,status,a/b\nA,scans/scan-0001.stl,=1,2026-03-14,new,\n"
                                     "A,scans/scan-0002.stl,7,2026-03-02,,x\nB,scans/scan-0003.stl,7,2026-03-02 14:30,,ü\n")
        Path("excel.csv").write_text("Scans, March\r\n\r\nPART;Scan;Lot;DATE;Status;A/B\r\n"
                                     "A;scans\\scan-0001.stl;=1;3/14/2026;new\r\n;;\r\n"
                                     "A;scans\\scan-0002.stl;7;3/2/2026;;x\r\n"
                                     "B;scans\\scan-0003.stl;7;3/2/2026 2:30 PM;;ü\r\n", encoding="utf-16")
        for name in ("clean", "excel"):
            self.ran(self.campaign(name, f'manifest = "{name}.csv"\nkeep_points = true'))
        for table in ("parts", "features", "earlier_parts", "earlier_features", "fleet", "lots"):
            self.assertEqual(rows(f"excel/{table}.csv"), rows(f"clean/{table}.csv"))
        self.assertEqual([(row["part"], row["lot"], row["date"], row["manifest_status"], row["a/b"])
                          for row in rows("clean/parts.csv")],
                         [("A", "'=1", "2026-03-14", "new", ""), ("B", "7", "2026-03-02T14:30:00", "", "ü")])
        with h5py.File("clean/results.h5") as results:
            self.assertEqual([Path(results[table]["path"].asstr()[0]).name for table in ("scans", "earlier_scans")],
                             ["scan-0001.stl", "scan-0002.stl"])
            self.assertEqual((results["features/radius"].attrs["unit"], results["features/radius"].compression), ("mm", "gzip"))
        self.assertEqual(len({path.read_bytes() for path in Path("clean/parts/bracket/A").rglob("points.ply")}), 2)
        Path("clean.csv").write_text(Path("clean.csv").read_text().replace(",7,", ",8,"))
        self.assertEqual((self.ran("clean.toml")["inspected"], rows("clean/parts.csv", part="B")[0]["lot"]), (0, "8"))

    def test_statistics_agree_with_scipy_and_find_a_planted_drift_and_outlier(self):
        run("simulate", CAD, "-o", "steady", "--count", 40, "--triangles", 40_000, "--deviation", 0.05, check=True)
        run("simulate", CAD, "-o", "wild", "--count", 1, "--triangles", 40_000, "--deviation", 0.9, check=True)
        bores = sorted(rows("steady/truth/features.csv", name="BORE"), key=lambda row: float(row["radius"]))
        days = {row["part"]: day for day, row in enumerate(bores)}
        Path("drift.csv").write_text("part,scan,lot,date\nwild,wild/scan-0001.stl,,\n" + "".join(
            f"{part},steady/{part}.stl,L{day // 14},{np.datetime64('2026-01-01') + day}\n" for part, day in days.items()))
        self.ran(self.campaign("drift", 'manifest = "drift.csv"'))
        self.assertEqual({row["part"] for row in rows("drift/outliers.csv")}, {"wild"})
        self.assertEqual([(row["face"], row["parameter"], row["drift"]) for row in rows("drift/fleet.csv") if row["drift"]],
                         [(bores[0]["face"], "radius", "date and lot")])
        fleet, = rows("drift/fleet.csv", face=bores[0]["face"], parameter="radius")
        radii = {row["part"]: float(row["measured"])
                 for row in rows("drift/parameters.csv", face=fleet["face"], parameter="radius")}
        values, line = list(radii.values()), stats.linregress(list(days.values()), [radii[part] for part in days])
        np.testing.assert_allclose(vector(fleet, "parts", "mean", "sigma", "range", "drift_per_day", "drift_uncertainty"),
                                   [41, np.mean(values), np.std(values, ddof=1), np.ptp(values), line.slope, line.stderr], 1e-7)

    def test_a_mistake_names_its_line_and_its_remedy(self):
        Path("dates.csv").write_text("scan,date\nscans/scan-0001.stl,03/04/2026\n")
        Path("gone.csv").write_text("scan\nscans/scan-0001.stl\ngone.stl\n")
        for lines, message in {
            'scans = "scans"\ndatum = [1]': 'line 7: "datum" is not a key here; the nearest is `datums`',
            'scans = "scans"\n[slrum]': 'line 7: "slrum" is not a key here; the nearest is `slurm`',
            'scans = "scans"\nsolid = "yes"': "line 7: `solid` is not true or false",
            'scans = "scans"\nmemory_limit = 4': "line 7: `memory_limit`",
            'scans = "scans"\n[slurm]\nnodes = 0': "line 8: `nodes`",
            'scans = "scans"\n[slurm]\ntime = "all night"': "line 8: `time`",
            'scans = "scans"\n[slurm]\npartition = "a\\nrm"': "line 8: `partition`",
            'scans = "scans"\ndatums = ["TOP"]': 'no face is named "TOP"',
            'scans = "C:\\Users"': "with / instead",
            'scans = "scans/*.ply"': "no scan is there",
            "": "line 3: an [[inspect]] needs",
            'manifest = "dates.csv"': 'dates.csv, line 2: "03/04/2026" may have its day or its month first',
            'manifest = "gone.csv"': "gone.stl: this scan is not there",
        }.items():
            with self.subTest(lines=lines):
                result = run("check", self.campaign("wrong", lines))
                self.assertEqual((result.returncode, result.stdout), (2, ""))
                self.assertIn(message, result.stderr)
        lone = run("run", self.campaign("lone"), env={**os.environ, "SLURM_STEP_NUM_TASKS": "4"})
        self.assertEqual((lone.returncode, "--mpi=pmix" in lone.stderr, Path("lone").exists()), (2, True, False))

    def test_a_batch_script_keeps_any_path_as_text(self):
        name = "it's $(touch ran) `touch ran` %j"
        campaign = self.campaign(name, more='[slurm]\nnodes = 4\ncpus_per_task = 8\ntime = 08:00:00\nmemory = "1.5G"')
        script = run("submit", campaign, "--dry-run", check=True).stdout
        for directive in ("--nodes=4", "--cpus-per-task=8", "--time=08:00:00", "--mem=1536M", "--signal=B:USR1@120"):
            self.assertIn(f"\n#SBATCH {directive}\n", script)
        settings = script.split("# End of the settings.")[0]
        self.assertEqual(subprocess.check_output(["bash", "-c", settings + 'printf %s "$campaign"'], text=True),
                         str(Path(campaign).resolve()))
        self.assertFalse(Path("ran").exists() or Path(name).exists())
        self.assertIn("there is no sbatch here", run("submit", campaign, env={"PATH": "/nowhere"}).stderr)

    def test_a_status_of_format_version_1_still_opens(self):
        status = status_of(STORED / "journal-1")
        self.assertEqual((status["state"], status["done"], status["failures"][0]["name"]), ("unmerged", 2, "bracket/cut"))


main()
