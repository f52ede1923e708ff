"""What the first release stored still opens. stored/release-1 is a campaign that it ran: plan, product, results and journal."""
import hashlib
import json
import shutil
from pathlib import Path

import h5py

from fixtures import InFolder, main, rows, run

STORED = Path(__file__).resolve().with_name("stored")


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
            self.assertEqual([[row[key] for key in keys] for row in new], [[row[key] for key in keys] for row in old])
            for before, after in zip(old, new):
                self.assertAlmostEqual(float(after[number]), float(before[number]), delta=0.01)


main()
