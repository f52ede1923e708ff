"""Published form errors, and NIST's models with semantic tolerances."""
import re
import tomllib
from pathlib import Path

import mock_scan
import step_tolerances

from fixtures import InFolder, main, rows
from harness import CORPUS, twinfleet


class Published(InFolder):
    def test_minimum_zones_equal_the_qif_report(self):
        report = (CORPUS / "reference/qif-points/points-and-results.qif").read_text()
        for number, kind, form in ((262, "circle", 0.023337200), (510, "circle", 0.081326375), (12, "plane", 0.006760252)):
            points = re.search(rf'<MeasuredPointSet id="{number}".*?<Points>(.*?)</Points>', report, re.S)[1]
            Path("points.xyz").write_text(re.sub(r"<!--.*?-->", "", points, flags=re.S))
            self.assertAlmostEqual(twinfleet("fit", "points.xyz", "--type", kind, "--method", "minimum-zone")["form"], form,
                                   delta=1e-8)

    def test_the_flatness_of_granite(self):
        for name, form in (("granite-004", 0.12004), ("granite-007", 0.10621)):
            fit = twinfleet("fit", CORPUS / f"reference/cmm-flat/{name}.csv", "--type", "plane", "--method", "minimum-zone")
            self.assertAlmostEqual(fit["form"], form, delta=5e-6)


class Models(InFolder):
    def test_their_tolerances_are_read_rightly_or_listed(self):
        self.assertEqual([str(figure) for figure in step_tolerances.read_from_models(CORPUS, Path()) if figure.missed], [])

    def test_only_those_that_state_asme_are_taken_for_it(self):
        standards = {}
        for model in step_tolerances.nist_models(CORPUS):
            twinfleet("plan", model, "-o", f"{model.name}.toml")
            standards[model.name[5:11]] = tomllib.loads(Path(f"{model.name}.toml").read_text())["drawing"]["standard"]
        self.assertEqual(standards, dict.fromkeys(("ctc_01", "ctc_03", "ctc_04", "ctc_05"), "both")
                         | dict.fromkeys(("ctc_02", "ftc_06", "ftc_07", "ftc_10"), "asme"))

    def test_a_true_scan_fails_none_of_its_models_tolerances(self):
        for name in ("nist_ctc_01_asme1_ap242-e1", "nist_ctc_03_asme1_ap242-e2"):
            cad = CORPUS / f"pmi/{name}.step"
            mock_scan.write_scan(mock_scan.mesh_step(str(cad), 600_000), "true.ply", noise=0.003, deviation=0)
            out, _ = self.inspect(cad, "true.ply", "--plan", cad, "--scanner-uncertainty", 0.002, "--no-solid")
            verdicts = [row["verdict"] for row in rows(out / "tolerances.csv")]
            self.assertNotIn("fail", verdicts)
            self.assertGreater(verdicts.count("pass"), 0.7 * len(verdicts))


main(needs_corpus=True)
