"""What the first release stored still opens. stored/release-1 is a campaign that it ran: plan, product, results and journal."""
import hashlib
import json
import shutil
from pathlib import Path

import h5py

from fixtures import InFolder, main, rows, run

STORED = Path(__file__).resolve().with_name("stored")
OLD_RULES = "judged by the rules of 0.1.0"


def columns_in(path, tables):
    with h5py.File(path) as results:
        return {f"{table}/{name}": column[:].tobytes() for table in tables for name, column in results[table].items()}


class Released(InFolder):
    def copy(self):
        return shutil.copytree(STORED / "release-1", Path(self.id().split(".")[-1]))

    def succeed(self, *words):
        result = run(*words)
        self.assertEqual(result.returncode, 0, result.stderr)
        return result

    def test_no_sample_is_edited_removed_or_left_unlisted(self):
        listed = dict(reversed(line.split(maxsplit=1)) for line in (STORED / "SHA256SUMS").read_text().splitlines())
        self.assertEqual(listed, {str(path.relative_to(STORED)): hashlib.sha256(path.read_bytes()).hexdigest()
                                  for path in STORED.rglob("*") if path.is_file() and path.name != "SHA256SUMS"})

    def test_its_twins_and_its_study_are_shown_and_kept_beside_new_results(self):
        folder = self.copy()
        self.assertEqual(json.loads(self.succeed("status", folder / "out", "--json").stdout)["state"], "finished")
        self.succeed("report", folder / "out")
        self.assertGreater((folder / "out/report.html").stat().st_size, 500_000)
        self.succeed("structure", folder / "out/twins/1/twin.step", "-o", folder / "out")
        kept = ("twins", "kcs", "placements", "machining", "study", "contributors", "histograms", "tolerances")
        self.assertEqual(columns_in(folder / "out/results.h5", kept), columns_in(STORED / "release-1/out/results.h5", kept))

    def test_its_campaign_plan_and_product_run_again_to_the_same_answers(self):
        folder = self.copy()
        self.succeed("check", folder / "campaign.toml")
        self.succeed("run", folder / "campaign.toml")
        for table, keys, number in (("kcs", ("serial", "kc", "verdict"), "after"), ("study", ("kc", "scenario"), "yield"),
                                    ("tolerances", ("part", "name", "verdict"), "nominal")):
            old, new = rows(STORED / f"release-1/out/{table}.csv"), rows(folder / f"out/{table}.csv")
            new = [row for row in new if row.get("kc") != "assembles"]
            self.assertEqual([[row[key] for key in keys] for row in new], [[row[key] for key in keys] for row in old])
            for before, after in zip(old, new):
                self.assertAlmostEqual(float(after[number]), float(before[number]), delta=0.01)

    def test_a_part_without_its_scan_keeps_its_verdicts_and_is_marked(self):
        folder = self.copy()
        (folder / "scans/2.ply").unlink()
        old = rows(STORED / "release-1/out/tolerances.csv", part=2)
        for flags in ((), ("--scanner-uncertainty", 0.004)):
            result = self.succeed("inspect", folder / "flange.step", folder / "scans", "--plan", folder / "plan.toml", *flags,
                                  "--no-solid", "--datums", "SEAT,BORE,DOWEL", "-o", folder / "out")
            self.assertIn("warning: 2: stored by release 0.1.0", result.stderr)
            self.assertIn("against the plan: 1 pass,", result.stdout)
            kept = rows(folder / "out/tolerances.csv", part=2)
            self.assertEqual([(row["actual"], row["verdict"]) for row in kept], [(row["actual"], row["verdict"]) for row in old])
            self.assertEqual([row["note"].count(OLD_RULES) for row in kept], [1] * len(old))
            self.assertEqual([OLD_RULES in row["message"] for row in rows(folder / "out/parts.csv")], [False, True])
            again = rows(folder / "out/tolerances.csv", part=1)
            self.assertFalse([row for row in again if OLD_RULES in row["note"]])
            self.assertIn("two-point", [row["method"] for row in again])
            self.assertEqual({row["parts"] for row in rows(folder / "out/capability.csv")} - {"0"}, {"1"})

        shutil.copy(STORED / "release-1/scans/2.ply", folder / "scans")
        self.succeed("inspect", folder / "flange.step", folder / "scans", "--plan", folder / "plan.toml", "--no-solid",
                     "-o", folder / "out")
        self.assertNotIn(OLD_RULES, (folder / "out/tolerances.csv").read_text())


main()
