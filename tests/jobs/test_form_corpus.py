"""Real grids of a measuring machine, and real SAT files, which prove the reader that checks ours."""
from pathlib import Path

from sat_reader import SatFile

from fixtures import InFolder, main
from harness import CORPUS, twinfleet


class Published(InFolder):
    def test_granite_has_a_form_that_is_smoother_than_its_points(self):
        for name in ("granite-004", "granite-007"):
            fit = twinfleet("fit", CORPUS / f"reference/cmm-flat/{name}.csv", "--type", "plane", "--form")
            self.assertTrue(0 <= fit["form_smooth"] < fit["form"], fit)
            self.assertTrue(0 < fit["form_noise"] < 1.05 * fit["rms"], fit)

    def test_real_sat_files_are_closed_and_on_their_splines(self):
        for name, faces, splines in (("dice", 47, 0), ("injection_machine", 466, 0), ("extrusion_machine", 907, 8)):
            survey = SatFile(CORPUS / f"formats/{name}_v7.sat").survey()
            self.assertEqual((survey.faults, survey.faces, len(survey.borders)), ([], faces, splines))
            self.assertLess(survey.vertex_gap, 0.005)
            self.assertLess(survey.edge_gap, 0.05)

    def test_the_reader_finds_a_coedge_that_runs_the_wrong_way(self):
        text = (CORPUS / "formats/dice_v7.sat").read_text(encoding="latin-1")
        Path("broken.sat").write_text(text.replace("$24 reversed", "$24 forward"), encoding="latin-1")
        self.assertNotEqual(SatFile(Path("broken.sat")).survey().faults, [])


main(needs_corpus=True)
