"""Measures twinfleet, and prints each figure beside its target. Exits with 1 if a target is missed."""
import argparse
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import accuracy
import assembly
import campaign
import forms
import hard_scans
import large_models
import light_models
import model_tolerances
import poses
import real_scans
import reports
import solids
import speed
import structures
import verdicts
from harness import CORPUS, Figure

NEED_CORPUS = ("nist", "poses", "pinion", "edits", "light", "line", "trees", "contacts", "placing", "pmi", "form-solids",
               "hard", "depth", "frames")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help="as docs/benchmarks.md names them; by default all")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--seeds", type=int, default=8, help="how many of each part, where parts are random")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    corpus = CORPUS or Path()
    sections: dict[str, Callable[[Path], Iterable[Figure]]] = {
        "accuracy": lambda work: accuracy.mock_accuracy(work, seeds),
        "nist": lambda work: accuracy.nist_accuracy(corpus),
        "poses": lambda work: poses.corpus_poses(corpus, work, seeds),
        "pinion": lambda work: poses.pinion(corpus, work),
        "hard": lambda work: hard_scans.corpus_hard_scans(corpus, work, arguments.first_seed),
        "depth": lambda work: real_scans.depth_camera(corpus, work),
        "speed": speed.against_peer,
        "size": speed.with_size,
        "ranks": speed.with_ranks,
        "edits": lambda work: solids.corpus_edits(corpus, work, seeds[:4]),
        "solids": lambda work: solids.scans_to_solids(work, seeds),
        "edit-time": solids.edit_times,
        "verdicts": lambda work: verdicts.coverage(work, arguments.first_seed),
        "plan-time": verdicts.plan_cost,
        "pmi": lambda work: model_tolerances.read_from_models(corpus, work),
        "form": lambda work: forms.recovery(work, seeds[:3]),
        "form-time": forms.cost,
        "form-solids": lambda work: forms.corpus_solids(corpus, work, arguments.first_seed),
        "campaign": campaign.large_campaign,
        "engine": campaign.engine_cost,
        "report": reports.large_report,
        "frames": lambda work: reports.frame_rates(corpus, work),
        "twins": assembly.serial_times,
        "study": assembly.study_speed,
        "light": lambda work: light_models.accuracy(corpus, work),
        "light-terms": lambda work: light_models.terms(corpus, work),
        "light-speed": lambda work: light_models.speed(corpus, work),
        "light-bounds": lambda work: light_models.bounds(corpus, work),
        "line": lambda work: large_models.line(corpus, work),
        "ring": large_models.connected,
        "trees": lambda work: structures.trees(corpus, work),
        "contacts": lambda work: structures.noisy_contacts(corpus, work),
        "placing": lambda work: structures.placing(corpus, work),
        "structure-speed": structures.speed,
    }
    if unknown := set(arguments.sections) - set(sections):
        parser.error(f"there is no section {min(unknown)}")
    missed = 0
    for name in arguments.sections or sections:
        if CORPUS is None and name.startswith(NEED_CORPUS):
            print(f"== {name}: skipped, since TWINFLEET_CORPUS is not set")
            continue
        print(f"== {name}", flush=True)
        with tempfile.TemporaryDirectory(prefix="twinfleet-") as work:
            for figure in sections[name](Path(work)):
                print(figure, flush=True)
                missed += figure.missed
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
