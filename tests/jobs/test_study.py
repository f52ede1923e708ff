"""Studies against closed forms, an independent implementation and exhaustive searches."""
import itertools
import json
import re
from pathlib import Path

import h5py
import numpy as np
from scipy import optimize, stats

import peer_study
from assemblies import WithProducts, slab, slab_table, stack, write_product
from fixtures import main, rows, run, vector
from harness import ROOT
from products import box, case_study, cylinder, joint, kc, near, solid, toml_tables, write_table


def varied(face, parameter="offset", **how):
    return {"name": f"{face} {parameter}", "face": face, "parameter": parameter, **how}


def shimmed(**shim):
    """Before, the height has a sigma of hypot(0.03, 0.01); after, of the cap's, the scanner's and the machine's."""
    return {
        **stack(base={"state": "as-built", "measurement_sigma": 0.005}, shim={"machining_sigma": 0.004, **shim}, tolerance=0.03),
        "variation": [varied("base.top", sigma=0.03), varied("cap.top", sigma=0.01)],
    }


def plain(*variations, tolerance=0.05, **sources):
    return {
        "component": [slab("base", 0, 20, **sources.get("base", {})), slab("cap", 20, 30, **sources.get("cap", {}))],
        "joint": [joint("planar", "base.top", "cap.bottom")],
        "kc": [kc("height", "distance", "base.bottom", "cap.top", tolerance=tolerance)],
        "variation": variations,
    }


def within(half, sigma):
    return 2 * stats.norm.cdf(half / sigma) - 1


class WithStudies(WithProducts):
    def study(self, product, *flags, samples=400000, status=0):
        return self.command("study", product, "--samples", samples, *flags, status=status)

    def assert_follows(self, row, law, low, high):
        """Within four standard errors."""
        count = int(row["samples"])
        self.assert_close(vector(row, "mean", "sigma"), [law.mean(), law.std()], 4 * law.std() / np.sqrt(count))
        self.assert_yield(row, law.cdf(high) - law.cdf(low))
        for column, share in (("q00135", 0.00135), ("q025", 0.025), ("median", 0.5), ("q975", 0.975)):
            self.assert_close(law.cdf(float(row[column])), share, 4 * np.sqrt(share * (1 - share) / count))

    def assert_yield(self, row, truth, name="yield"):
        found, low, high = vector(row, name, f"{name}_low", f"{name}_high")
        self.assertTrue(2 * low - found <= truth <= 2 * high - found, (row, truth))

    def shares(self, study, column="share", **wanted):
        return {row["variation"]: float(row[column]) for row in rows(study.out / "contributors.csv", **wanted)}


class Statistics(WithStudies):
    def test_linear_stack_before_and_after(self):
        study = self.study(shimmed())
        for scenario, sigmas in (
            ("before", {"base.top offset": 0.03, "cap.top offset": 0.01}),
            ("after", {"base.top offset": 0, "cap.top offset": 0.01, "measuring base": 0.005, "machining shim": 0.004}),
        ):
            row, sigma = study.row("study", kc="height", scenario=scenario), np.linalg.norm(list(sigmas.values()))
            self.assert_follows(row, stats.norm(30, sigma), 29.97, 30.03)
            self.assert_close(vector(row, "rss_sigma", "worst_high"), [sigma, 30 + 3 * sum(sigmas.values())], 1e-7)
            self.assert_close(vector(row, "cp", "cpk") * sigma / 0.01, 1, 0.01)
            shares = self.shares(study, scenario=scenario, method="linear")
            self.assertEqual(shares.keys(), sigmas.keys())
            self.assert_close([shares[name] for name in sigmas], np.square(list(sigmas.values())) / sigma**2, 1e-6)
            self.assertEqual(study.row("study", kc="all", scenario=scenario)["yield"], row["yield"])
            bars = np.array([vector(bar, "from", "to", "share") for bar in rows(study.out / "histograms.csv", scenario=scenario)])
            self.assert_close(bars[:, 2], np.diff(stats.norm(30, sigma).cdf(bars[:, :2]))[:, 0], 2e-3)

    def test_each_distribution(self):
        for how, law in (
            ({"distribution": "uniform", "range": [-0.02, 0.08]}, stats.uniform(29.98, 0.1)),
            ({"distribution": "triangular", "range": [-0.06, 0.1], "mode": 0.06}, stats.triang(0.75, 29.94, 0.16)),
            ({"tolerance": 0.12, "cp": 2}, stats.norm(30, 0.02)),
            ({"tolerance": 0.1, "cpk": 1, "mean": 0.04}, stats.norm(30.04, 0.02)),
        ):
            self.assert_follows(
                self.study(plain(varied("base.top", **how))).row("study", kc="height", scenario="before"), law, 29.95, 30.05
            )

    def test_radial_offset_is_rayleigh(self):
        plate = {
            "name": "plate",
            "cad": solid("plate.step", box(-20, -20, 0, 40, 40, 10), cut=[cylinder(0, 0, -1, 0, 0, 12, 5)]),
            "faces": near(bore=(5, 0, 5)),
        }
        product = {
            "component": [plate],
            "kc": [kc("place", "position", "plate.bore", tolerance=0.1)],
            "variation": [varied("plate.bore", "position", sigma=0.02)],
        }
        for sampling in ("random", "sobol"):
            self.assert_follows(
                self.study(product, "--sampling", sampling).row("study", kc="place", scenario="before"),
                stats.rayleigh(scale=0.04),
                0,
                0.1,
            )

    def test_one_way_clutch(self):
        a, c, e = 27.645, 11.43, 50.8
        x = np.sqrt((e - c) ** 2 - (a + c) ** 2)
        hub = solid("hub.step", box(-20, -a, 0, 40, 2 * a, 12), cut=[cylinder(0, 0, -1, 0, 0, 14, 8)])
        parts = [
            {"name": "hub", "cad": hub, "faces": near(flat=(0, a, 6), bore=(8, 0, 6), face=(15, 0, 0))},
            {
                "name": "ring",
                "cad": solid("ring.step", cylinder(0, 0, -5, 0, 0, 17, 60), cut=[cylinder(0, 0, 0, 0, 0, 13, e)]),
                "faces": near(race=(e, 0, 6), floor=(30, 0, 0)),
            },
            {
                "name": "roller",
                "cad": solid("roller.step", cylinder(x, a + c, 0, 0, 0, 12, c)),
                "faces": near(round=(x + c, a + c, 6), end=(x, a + c, 0)),
            },
        ]
        study = self.study(
            {
                "component": parts,
                "joint": [
                    joint("cylindrical", "hub.bore", "ring.race"),
                    joint("planar", "hub.face", "ring.floor"),
                    joint("line", "hub.flat", "roller.round"),
                    joint("line", "ring.race", "roller.round"),
                    joint("planar", "ring.floor", "roller.end"),
                ],
                "kc": [kc("phi", "angle", "hub.flat", ["ring.race", "roller.round"], tolerance=0.6)],
                "variation": [
                    varied("hub.flat", sigma=0.01666),
                    varied("roller.round", "radius", sigma=0.00333),
                    varied("ring.race", "radius", sigma=0.00416),
                ],
            },
            "--sampling",
            "sobol",
            samples=2**20,
        )
        # Glancy and Chase's clutch, by quadrature.
        self.assert_close(
            vector(study.row("study", kc="phi", scenario="before"), "mean", "sigma", "rss_sigma"),
            [7.014960, 0.219551, 0.219174],
            5e-5,
        )

    def test_sobol_indices_of_a_product_of_two_inputs(self):
        # The cap lies at u from the middle of a base that is tilted by v, and rises by u v + w.
        base = solid("stepped.step", box(-40, -15, 0, 80, 30, 20), box(-40, -15, 0, 20, 30, 26))
        product = plain(
            varied("base.stop", mean=3, sigma=2),
            varied("base.top", "tilt", sigma=0.1, direction=[0, 1, 0]),
            varied("cap.top", sigma=0.004),
        )
        product["component"][0] = {
            "name": "base",
            "cad": base,
            "faces": near(bottom=(0, 0, 0), top=(10, 0, 20), stop=(-20, 0, 23)),
        }
        product["component"][1]["faces"].update(near(side=(-20, 0, 25)))
        product["joint"].append(joint("planar", "base.stop", "cap.side"))
        study = self.study(product)
        tilt = np.radians(0.1)
        alone, both = np.square([0, (3 - 10) * tilt, 0.004]), (2 * tilt) ** 2
        names = [variation["name"] for variation in product["variation"]]
        for column, expected in (("share", alone), ("total", alone + [both, both, 0])):
            shares = self.shares(study, column, scenario="before", method="sobol")
            self.assert_close([shares[name] for name in names], expected / (alone.sum() + both), 0.01)

    def test_case_study_agrees_with_numpy(self):
        study = self.study(case_study(Path("case"), "", toml_tables(variation=peer_study.VARIATIONS)))
        means, sigmas = peer_study.study(200000, seed=1)
        found = np.array(
            [
                vector(study.row("study", kc=name, scenario=scenario), "mean", "sigma")
                for scenario in ("before", "after")
                for name in ("KC1", "KC2", "KC3")
            ]
        )
        self.assert_close((found - np.column_stack([means, sigmas])) / sigmas[:, None], 0, 0.012)
        self.assertRegex(study.stdout, r"all +after +at least 99.999\d*%")
        self.assertNotIn("100.0", study.stdout)

    def test_a_limit_on_machining_binds_for_half(self):
        product = {**stack(base={"state": "as-built"}, shim={"remove_only": True}), "variation": [varied("base.top", sigma=0.04)]}
        row = self.study(product, samples=100000).row("study", kc="height", scenario="after")
        self.assert_yield(row, stats.norm.cdf(0.05 / 0.04))
        self.assert_close(vector(row, "mean", "max"), [30 - 0.04 / np.sqrt(2 * np.pi), 30], 3e-4)

    def test_a_flange_that_floats_to_touch_its_dowels_passes(self):
        pins = solid("pins.step", box(-40, -10, 0, 80, 20, 10), *(cylinder(x, 0, 9, 0, 0, 9, 4) for x in (-30, 30)))
        flange = solid("flange.step", box(-40, -10, 10, 80, 20, 6), cut=[cylinder(x, 0, 9, 0, 0, 9, 4.02) for x in (-30, 30)])
        faces = near(seat=(0, 0, 10), a=(-25.99, 0, 13), b=(34.01, 0, 13))
        study = self.study(
            {
                "component": [{"name": "pins", "cad": pins, "faces": faces}, {"name": "flange", "cad": flange, "faces": faces}],
                "joint": [
                    joint(kind, f"pins.{face}", f"flange.{face}")
                    for kind, face in (("planar", "seat"), ("cylindrical", "a"), ("cylindrical", "b"))
                ],
                "kc": [kc(face, "clearance", f"pins.{face}", f"flange.{face}") for face in "ab"],
                "variation": [
                    varied("pins.b", "position", sigma=0.02),
                    varied("flange.a", "radius", sigma=0.004),
                    varied("flange.b", "radius", sigma=0.004),
                ],
            }
        )
        self.assert_yield(study.row("study", kc="all", scenario="before"), within(0.04, np.linalg.norm([0.02, 0.004, 0.004])))

    def test_a_fleet_keeps_its_correlation(self):
        errors = np.random.default_rng(5).multivariate_normal([0.01, 0], [[9e-4, 8e-4], [8e-4, 9e-4]], 60)
        table = write_table(
            "cmm.csv",
            [
                {"part": k, "face": face, "offset": offset}
                for k, (top, bottom) in enumerate(errors)
                for face, offset in ((6, top), (5, -bottom))
            ],
        )
        heights = 30 + errors[:, 0] - errors[:, 1]
        product = plain(tolerance=0.025, base={"features": table})
        study = self.study(product, "--fleet", "resample")
        row = study.row("study", kc="height", scenario="before")
        self.assert_close(
            vector(row, "min", "max", "mean", "sigma"), [heights.min(), heights.max(), heights.mean(), heights.std()], 1e-4
        )
        self.assert_yield(row, np.mean(np.abs(heights - 30) < 0.025))
        self.assertGreater(float(row["fleet_high"]) - float(row["fleet_low"]), 0.1)
        self.assertEqual(list(self.shares(study, scenario="before")), ["fleet of base"])
        self.assert_follows(
            self.study(product, "--fleet", "fit").row("study", kc="height", scenario="before"),
            stats.norm(heights.mean(), heights.std(ddof=1)),
            29.975,
            30.025,
        )

    def test_it_stops_at_a_precision(self):
        counts = []
        for sampling in ("random", "sobol"):
            table = rows(self.command("study", shimmed(), "--precision", 0.001, "--sampling", sampling).out / "study.csv")
            self.assertLessEqual(max(float(row["yield_high"]) - float(row["yield_low"]) for row in table), 0.002)
            self.assert_yield(table[0], within(0.03, np.hypot(0.03, 0.01)))
            counts.append(int(table[0]["samples"]))
        self.assertTrue(counts[1] < counts[0] < 1.5 * 0.225 * (1.96 / 0.001) ** 2, counts)

    def test_the_same_bits_on_any_ranks_and_threads(self):
        product = write_product(shimmed())
        mpirun = (ROOT / "scripts/on-loopback", "mpirun", "-np", 3, "--oversubscribe", "--bind-to", "none")
        outputs = []
        for out, launcher, threads in (("one", (), 1), ("two", (), 2), ("ranks", mpirun, 1)):
            result = run("study", product, "-o", out, "--samples", 300001, "--threads", threads, "--optimise", launcher=launcher)
            self.assertEqual(result.returncode, 0, result.stderr)
            outputs.append({path.name: path.read_bytes() for path in Path(out).glob("*.csv")})
        self.assertTrue(len(outputs[0]) == 8 and outputs[0] == outputs[1] == outputs[2])
        self.assertNotEqual(
            (self.study(product, "--seed", 2, samples=300001).out / "study.csv").read_bytes(), outputs[0]["study.csv"]
        )

    def test_a_campaign_assembles_and_studies_into_one_file(self):
        write_product(plain(base={"features": slab_table("cmm.csv", {"a": 20.1, "b": 20})}))
        Path("campaign.toml").write_text(
            toml_tables(assemble=[{"product": "product.toml"}], study=[{"product": "product.toml", "samples": 1000}])
        )
        self.assertEqual(run("run", "campaign.toml").returncode, 0)
        with h5py.File("out/results.h5") as results:
            self.assertEqual((len(results["kcs/after"]), results["study/samples"][0]), (2, 1000))

    def test_refusals(self):
        for product, said in (
            (plain(), "nothing in it varies"),
            (plain(varied("base.top", "radius", sigma=1)), "has no radius"),
            (plain(varied("base.top", distribution="uniform", sigma=1)), "no use for `sigma`"),
            (plain(varied("base.top", distribution="fleet")), "no fleet"),
        ):
            self.assertIn(said, self.study(product, status=2).stderr)


class Optimiser(WithStudies):
    def test_front_of_interfaces(self):
        product = {
            "component": [
                slab("base", 0, 20, state="as-built"),
                slab("cheap", 20, 22, adjust=["top"], state="as-designed", cost=2, machining_sigma=0.03),
                slab("dear", 22, 24, adjust=["top"], state="as-designed", cost=5, machining_sigma=0.01),
            ],
            "joint": [joint("planar", "base.top", "cheap.bottom"), joint("planar", "cheap.top", "dear.bottom")],
            "kc": [kc("height", "distance", "base.bottom", "dear.top", tolerance=0.04)],
            "variation": [varied("base.top", sigma=0.1)],
        }
        study = self.study(product, "--optimise")
        truth = {
            "none": (0, 0.1),
            "cheap.top": (2, 0.03),
            "dear.top": (5, 0.01),
            "cheap.top + dear.top": (7, np.hypot(0.03, 0.01)),
        }
        for name, (cost, sigma) in truth.items():
            row = study.row("interfaces", interfaces=name)
            self.assertEqual((float(row["cost"]), row["front"]), (cost, "0" if cost == 7 else "1"))
            self.assert_close(float(row["search_yield"]), within(0.04, sigma), 0.006)
            if cost < 7:
                self.assert_yield(row, within(0.04, sigma))
        self.assertRegex(study.stdout, "dear.top: .* the cheapest that reaches 99.73%")

    def test_blank_and_widening(self):
        study = self.study(shimmed(remove_only=False, allowance=0.2), "--optimise", "--yield", 0.98)
        blank = study.row("blanks")
        self.assert_close(float(blank["blank"]), 2.2 + stats.norm.ppf(0.998) * np.hypot(0.03, 0.005), 0.003)
        self.assert_yield(blank, stats.norm.cdf((float(blank["blank"]) - 2.2) / np.hypot(0.03, 0.005)), "covered")
        cap = study.row("widening", variation="cap.top offset")
        exact = np.sqrt((0.03 / stats.norm.ppf(0.99)) ** 2 - 0.005**2 - 0.004**2) / 0.01
        self.assertTrue(0.97 * exact < float(cap["factor"]) < 1.005 * exact, (cap, exact))
        self.assertGreater(float(cap["yield_high"]), 0.98)
        self.assertEqual(study.row("widening", variation="base.top offset")["or_more"], "1")

    def test_a_blank_with_no_hole_serves_every_product(self):
        wandering = [varied("base.BORE", "position", sigma=3)]
        study = self.study(case_study(Path("case"), "", toml_tables(variation=wandering)), "--optimise", samples=20000)
        blank = study.row("blanks", component="intermediary", name="BORE")
        self.assertEqual((float(blank["blank"]), float(blank["covered"])), (0, 1))
        self.assertIn("intermediary.BORE: a blank with no hole serves at least", study.stdout)

    def test_stock_shims_against_every_set(self):
        stock = [1.9, 1.93, 1.95, 1.98, 2.0, 2.03, 2.04, 2.07, 2.1]
        product = {
            **stack(base={"state": "as-built"}, shim={"stock": stock}, tolerance=0.025),
            "variation": [varied("base.top", mean=0.013, sigma=0.04)],
        }
        study = self.study(product, "--optimise", "--shims", 4, "--batch", 500)
        ideal = stats.norm(2 - 0.013, 0.04)

        def spans(sizes):
            middles = (np.array(sizes[1:]) + sizes[:-1]) / 2
            return np.append(-np.inf, middles), np.append(middles, np.inf)

        def true_yield(sizes):
            low, high = spans(sizes)
            return np.sum(
                ideal.cdf(np.minimum(high, np.add(sizes, 0.025))) - ideal.cdf(np.maximum(low, np.subtract(sizes, 0.025)))
            )

        self.assert_yield(study.row("study", kc="all", scenario="after"), true_yield(stock))
        for count in (1, 2, 3, 4):
            chosen = rows(study.out / "shims.csv", sizes=count)
            sizes = [float(row["thickness"]) for row in chosen]
            self.assert_close(true_yield(sizes), max(map(true_yield, itertools.combinations(stock, count))), 1e-3)
            self.assert_yield(chosen[0], true_yield(sizes))
            shares = np.diff(ideal.cdf(spans(sizes)), axis=0)[0]
            self.assert_close([int(row["order"]) for row in chosen], stats.binom.ppf(0.975, 500, shares), 4)

    def test_selective_assembly_is_the_best_assignment_and_can_be_built(self):
        random = np.random.default_rng(6)
        bases, caps = random.normal(0, 0.1, 25), random.normal(0.03, 0.1, 30)
        product = write_product(
            plain(
                tolerance=0.02,
                base={"features": slab_table("bases.csv", {f"b{k}": 20 + e for k, e in enumerate(bases)})},
                cap={"features": slab_table("caps.csv", {f"c{k}": 30 + e for k, e in enumerate(caps)}, 20)},
            )
        )
        study = self.study(product, "--optimise")
        fits = np.abs(bases[:, None] + caps) < 0.02
        best = fits[optimize.linear_sum_assignment(fits, maximize=True)].sum()
        self.assertEqual(int(re.search(r"selective assembly: (\d+) of 25", study.stdout)[1]), best)
        built = run("assemble", product, "-o", "built", "--build", study.out / "build.csv", "--no-solid", "--json")
        self.assertEqual((json.loads(built.stdout)["pass"], built.stderr), (best, ""))


if __name__ == "__main__":
    main()
