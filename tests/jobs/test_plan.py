"""Plans as users meet them: weak data, warm parts, fleets, revisions and mistakes."""
import json
import tomllib
from pathlib import Path

import h5py
import numpy as np

import manifold_fleet
import mock_parts
import mock_scan

from drawings import OnManifold, of
from fixtures import InFolder, main, rows, run

ABC = "BASE FRONT LEFT"
STORED = Path(__file__).resolve().parent / "stored"


class WeakData(OnManifold):
    def test_a_verdict_needs_the_scanners_uncertainty(self):
        plan, scan = self.plan({"bore": of("diameter", "BORE", tolerance=0.1)}, ""), self.scan("plain.ply")
        row = self.judge(plan, scan)["bore"]
        self.assertEqual((row["verdict"], row["uncertainty"]), ("undecided", ""))
        self.assertAlmostEqual(float(row["actual"]), 14, delta=0.001)
        self.assertIn("no scanner uncertainty", self.result.stderr)
        self.assertEqual(self.judge(plan, scan, "--scanner-uncertainty", 0.005)["bore"]["verdict"], "pass")
        self.assertEqual(self.judge(plan, scan, "--scanner-uncertainty", 0.05)["bore"]["verdict"], "undecided")

    def test_what_was_not_seen_is_not_judged(self):
        def seen(face, x, y, z):
            return (face != self.number["H1"]) & (face != self.number["LEFT"]) & ((face != self.number["TOP"]) | (y < 35))

        judged = self.judge(self.plan({
            "hole": of("diameter", "H1", tolerance=0.1), "pattern": of("position", "H1 H2", "BASE FRONT BORE", tolerance=0.1),
            "datum": of("position", "H2", ABC, tolerance=0.1), "half": of("flatness", "TOP", tolerance=0.1),
            "half, and already out": of("flatness", "TOP", tolerance=0.02), "seen": of("diameter", "H2", tolerance=0.1),
        }), self.scan("partial.ply", {"TOP": lambda x, y, z: (0, 0, 0.06 * (x / 35 - 1) ** 2)}, keep=seen))
        self.assertEqual([row["verdict"] for row in judged.values()], 3 * ["not-measured"] + ["undecided", "fail", "pass"])
        self.assertEqual(judged["hole"]["actual"], "")
        self.assertIn(f"datum face {self.number['LEFT']}", judged["datum"]["note"])
        self.assertAlmostEqual(float(judged["half"]["seen"]), 0.53, delta=0.06)

    def test_spikes_and_noise_are_filtered_and_a_dent_is_not(self):
        for seed in range(1, 11):
            mock_scan.write_scan(self.mesh, f"spiky-{seed}.ply", seed, noise=0.02, spikes=0.003)
            mock_scan.write_scan(self.mesh, f"smooth-{seed}.ply", seed, noise=0.02)
        plan = self.plan({"flat": of("flatness", "BASE", tolerance=0.06)}, "[scanner]\nuncertainty = 0.002")
        self.judge(plan, *Path().glob("spiky-*.ply"), *Path().glob("smooth-*.ply"))
        judged = {row["part"]: row for row in rows(self.out / "tolerances.csv")}
        self.assertEqual({(row["verdict"], row["filter"]) for row in judged.values()},
                         {("pass", "Gaussian 1.4 mm, above the noise")})
        held = 0
        for seed in range(1, 11):
            spiky, smooth = judged[f"spiky-{seed}"], judged[f"smooth-{seed}"]
            self.assertAlmostEqual(float(spiky["actual"]), float(smooth["actual"]), delta=0.0005)
            held += float(spiky["actual"]) < 2 * float(spiky["uncertainty"])
        self.assertGreaterEqual(held, 9)  # The face is flat, and the interval is one of 95%.
        # A Gaussian dent keeps its depth. Under a filter of 8 mm, of standard deviation 1.5, it keeps 16 / (16 + 1.5²) of it.
        dent = {"BASE": lambda x, y, z: (0, 0, 0.15 * np.exp(-((x - 75) ** 2 + (y - 35) ** 2) / 32))}
        flat = of("flatness", "BASE", tolerance=0.06)
        plan = self.plan({"whole": flat, "filtered": flat | {"filter": 8}})
        judged = self.judge(plan, self.scan("dented.ply", dent, noise=0.005))
        for name, depth in (("whole", 0.15), ("filtered", 0.1315)):
            self.assertAlmostEqual(float(judged[name]["actual"]), depth, delta=0.006)
            self.assertEqual(judged[name]["verdict"], "fail")

    def test_a_wave_of_the_cutoffs_length_is_halved(self):
        def wave(x, y, z):  # It fades towards the borders, where the filter has one side only.
            return 0, 0, 0.03 * np.sin(x * np.pi / 5) * np.sin(x * np.pi / 100) * np.sin(y * np.pi / 70)

        scan = self.scan("wavy.ply", {"BASE": wave}, noise=0.001)
        row = self.judge(self.plan({"f": of("flatness", "BASE", tolerance=0.1, filter=10)}), scan)["f"]
        self.assertAlmostEqual(float(row["actual"]), 0.03, delta=0.006)

    def test_a_warm_part_is_judged_at_twenty_degrees(self):
        self.scan("warm.ply", scale=1 + 23e-6 * 15)
        length = {"length": of("width", "LEFT RIGHT", tolerance=0.02)}
        scanner = "[scanner]\nuncertainty = 0.001\n"
        unknown = self.judge(self.plan(length), "warm.ply")["length"]
        known = self.judge(self.plan(length, scanner + "[part]\ntemperature = 35\nexpansion = 23e-6"), "warm.ply")["length"]
        self.assertEqual((unknown["verdict"], known["verdict"]), ("fail", "pass"))
        self.assertAlmostEqual(float(known["actual"]), 100, delta=0.001)
        thermal = 100 * 23e-6 * np.hypot(0.5, 0.05 * 15)
        self.assertAlmostEqual(float(known["uncertainty"]), np.hypot(float(unknown["uncertainty"]), thermal), delta=3e-4)
        Path("scans.csv").write_text("Scan;Temperature (°F)\nwarm.ply;95,0\n", encoding="utf-8")
        listed = self.judge(self.plan(length, scanner + "[part]\nexpansion = 23e-6"), "--manifest", "scans.csv")["length"]
        self.assertEqual(listed["actual"], known["actual"])
        Path("scans.csv").write_text("Scan;Temperature (°R)\nwarm.ply;95,0\n", encoding="utf-8")
        refused = run("inspect", "part.step", "--manifest", "scans.csv", "--plan", "plan.toml", "-o", "never")
        self.assertIn("is not known", refused.stderr)


class Fleet(OnManifold):
    def test_capability_first_article_and_hdf5(self):
        heights = [0.01, -0.02, 0.03, 0.0, 0.08, -0.01]
        Path("fleet").mkdir()
        for k, height in enumerate(heights):
            self.scan(f"fleet/{k + 8}.ply", {"CROWN": lambda x, y, z: (0, 0, height)}, seed=k)
        Path("fleet/14.ply").write_text("no scan")
        name = '=1+1, "high"'
        plan = self.plan({name: of("distance", "BASE CROWN", tolerance=0.06, location="B3", designator="key"),
                          "holes": of("diameter", "H1 H2 H3 H4", fit="H11", nominal=7.95)})
        self.judge(plan, "fleet", "--first-article", 12, status=1)
        self.assertEqual({row["part"]: row["verdict"] for row in rows(self.out / "parts.csv")},
                         {"8": "pass", "9": "pass", "10": "pass", "11": "pass", "12": "fail", "13": "pass", "14": "not-measured"})
        self.assertEqual(list(rows(self.out / "tolerances.csv")[0])[:10],
                         "part_number part name type nominal lower upper actual uncertainty verdict".split())

        process = rows(self.out / "capability.csv")[0]
        sigma, within = np.std(heights, ddof=1), np.abs(np.diff(heights)).mean() / 1.128
        room = 0.06 - np.mean(heights)
        for key, value in {"parts": 6, "cp": 0.02 / within, "cpk": room / 3 / within, "pp": 0.02 / sigma,
                           "ppk": room / 3 / sigma, "fail": 1, "not_measured": 1}.items():
            self.assertAlmostEqual(float(process[key]), value, delta=0.005, msg=key)

        form = rows(self.out / "first_article.csv")
        self.assertEqual([row["char_no"] for row in form], ["'" + name] + [f"holes.{k}" for k in range(1, 5)])
        self.assertEqual([form[0][key] for key in ("part", "reference_location", "designator", "requirement", "verdict")],
                         ["12", "B3", "key", "distance 45 +0.06/-0.06 mm", "fail"])
        self.assertEqual(form[1]["requirement"], "diameter 7.95 +0.09/+0 mm")
        with h5py.File(self.out / "results.h5") as results:
            stored = results["tolerances/actual"][:]
        np.testing.assert_allclose(stored, [float(row["actual"] or "nan") for row in rows(self.out / "tolerances.csv")])

        before = (self.out / "tolerances.csv").read_bytes()
        self.judge(plan, "fleet", "--threads", 1, out="one-thread", status=1)
        self.assertEqual((self.out / "tolerances.csv").read_bytes(), before)

    def test_a_campaign_takes_a_plan_and_only_pruning_drops_its_verdicts(self):
        self.scan("one.ply")
        self.plan({"bore": of("diameter", "BORE", tolerance=0.1)})
        campaign = "[campaign]\noutput = 'night'\n[[inspect]]\ncad = 'part.step'\nscans = ['one.ply']\nmodel = 'model.h5'\n"
        for plan, flags, verdict in (("plan = 'plan.toml'", (), "pass"), ("", (), "pass"), ("", ("--prune",), "")):
            Path("night.toml").write_text(campaign + plan)
            for command in (["check"], ["run", *flags]):
                result = run(*command, "night.toml")
                self.assertEqual(result.returncode, 0, result.stderr)
            self.assertEqual(rows("night/parts.csv")[0]["verdict"], verdict)
            self.assertEqual(Path("night/tolerances.csv").exists(), bool(verdict))


class Intervals(InFolder):
    def test_they_hold_the_truth_and_nothing_far_out_passes(self):
        work = Path("rippled")
        truths = manifold_fleet.make_fleet(work, manifold_fleet.Scanning(16, form=0.02, first_seed=900), 110_000)
        judged = manifold_fleet.judge_fleet(work, truths)
        self.assertTrue(0.9 < judged.held.mean() < 0.99, judged.held.mean())
        self.assertEqual(np.sum((judged.verdict == "pass") & (judged.excess > judged.interval)), 0)
        self.assertGreater(np.mean(judged.verdict == "pass"), 0.3)
        self.assertGreater(np.mean(judged.verdict == "fail"), 0.1)


class Files(OnManifold):
    def refusal(self, plan, cad="part.step"):
        result = run("inspect", cad, self.scan("any.ply") if not Path("any.ply").exists() else "any.ply", "--plan", plan,
                     "-o", "refused")
        self.assertEqual(result.returncode, 2, result.stderr)
        self.assertFalse(Path("refused/parts.csv").exists())
        return result.stderr

    def test_mistakes_are_refused_with_their_line(self):
        for keys, words in [
            (of("angle", "BOSS+BORE LEFT", tolerance=1), "concentric"), (of("diameter", "H1 BOSS", fit="H7"), "differ in size"),
            (of("straightness", "WALL1 WALL2", tolerance=0.1, of="centre"), "median plane"),
            (of("diameter", "BOSS", fit="H7"), "class for holes"), (of("width", "WALL1 WALL2", fit="h9"), "class for shafts"),
        ]:
            with self.subTest(**keys):
                message = self.refusal(self.plan({"7": keys}))
                self.assertRegex(message, r"plan\.toml.*line \d")
                self.assertIn(words, message)
        self.assertIn("too fine", self.refusal(self.plan({"7": of("flatness", "BASE", tolerance=0.1, filter=0.05)})))
        newer = self.plan({"7": of("flatness", "BASE", tolerance=0.1)}, "format_version = 2")
        self.assertIn("newer release", self.refusal(newer))
        self.assertIn("no semantic tolerances", self.refusal("part.step"))

    def test_a_plan_of_another_revision_is_refused_until_it_is_bound_again(self):
        def revision(path, holes):
            mock_parts.write(Path(path), lambda o: o.cut([(3, o.addBox(0, 0, 0, 60, 40, 10))],
                                                         [(3, o.addCylinder(x, 20, -1, 0, 0, 12, 4)) for x in holes]))

        revision("a.step", [40])
        revision("b.step", [15, 40])
        Path("hand.toml").write_text("# mine\n[[characteristic]]\ntype = 'diameter'\nfaces = [7]\ntolerance = 0.1\n")
        self.assertEqual(run("plan", "a.step", "--from", "hand.toml", "-o", "hand.toml").returncode, 0)
        self.assertTrue(Path("hand.toml").read_text().startswith("# mine\n"))
        self.assertEqual(len(tomllib.loads(Path("hand.toml").read_text())["fingerprints"]), 7)
        self.assertIn("face 7 is now 8", self.refusal("hand.toml", "b.step"))
        self.assertIn("may hold your edits", run("plan", "b.step", "-o", "hand.toml").stderr)
        Path("hand.toml").write_text(Path("hand.toml").read_text().replace("faces = [7]", "faces = [8]"))
        self.assertEqual(json.loads(run("plan", "b.step", "--from", "hand.toml", "-o", "b.toml", "--json").stdout)["read"], 1)
        mock_scan.write_scan(mock_scan.mesh_step("b.step", 40_000), "b.ply")
        self.assertEqual(rows(self.inspect("b.step", "b.ply", "--plan", "b.toml")[0] / "tolerances.csv")[0]["faces"], "8")

    def test_a_stored_plan_of_format_1_opens(self):
        flange = STORED.parents[2] / "data/flange.step"
        mock_scan.write_scan(mock_scan.mesh_step(str(flange), 100_000), "flange.ply", deviation=0)
        out, parts = self.inspect(flange, "flange.ply", "--plan", STORED / "plan-1.toml", "--no-solid")
        self.assertEqual((parts["flange"]["verdict"], len(rows(out / "tolerances.csv"))), ("pass", 10))


main()
