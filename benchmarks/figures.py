"""Measures twinfleet, prints each figure beside its target, and records them all. Exits with 1 if a target is missed."""
import argparse
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import accuracy
import assembly
import campaign
import exports
import forms
import gauges
import hard_scans
import large_models
import light_models
import model_tolerances
import nist_fits
import poses
import real_scans
import records
import reports
import scaling
import solids
import speed
import stacks
import step_tolerances
import structures
import verdicts
from harness import CORPUS, ROOT, Figure

NEED_CORPUS = ("nist", "poses", "pinion", "edits", "light", "line", "trees", "contacts", "placing", "pmi", "form-solids",
               "hard", "exports", "depth", "frames")


def all_sections(seeds: range, corpus: Path) -> dict[str, Callable[[Path], Iterable[Figure]]]:
    return {
        "accuracy": lambda work: accuracy.mock_accuracy(work, seeds),
        "nist": lambda work: nist_fits.nist_accuracy(corpus),
        "poses": lambda work: poses.corpus_poses(corpus, work, seeds),
        "pinion": lambda work: poses.pinion(corpus, work),
        "hard": lambda work: hard_scans.corpus_hard_scans(corpus, work, seeds.start),
        "exports": lambda work: exports.corpus_exports(corpus, work, seeds.start),
        "scan-lines": exports.line_cost,
        "depth": lambda work: real_scans.depth_camera(corpus, work),
        "speed": speed.against_peer,
        "size": speed.with_size,
        "ranks": speed.with_ranks,
        "edits": lambda work: solids.corpus_edits(corpus, work, seeds[:4]),
        "solids": lambda work: solids.scans_to_solids(work, seeds),
        "edit-time": solids.edit_times,
        "verdicts": lambda work: verdicts.coverage(work, seeds.start),
        "gauges": lambda work: gauges.against_gauges(work, seeds.start),
        "plan-time": verdicts.plan_cost,
        "pmi": lambda work: step_tolerances.read_from_models(corpus, work),
        "pmi-scans": lambda work: model_tolerances.perfect_scans(corpus, work),
        "form": lambda work: forms.recovery(work, seeds[:3]),
        "form-time": forms.cost,
        "form-solids": lambda work: forms.corpus_solids(corpus, work, seeds.start),
        "campaign": campaign.large_campaign,
        "engine": campaign.engine_cost,
        "report": reports.large_report,
        "frames": lambda work: reports.frame_rates(corpus, work),
        "twins": assembly.serial_times,
        "study": assembly.study_speed,
        "stacks": stacks.stacks,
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
        "scale-inspect": scaling.inspect,
        "scale-assemble": scaling.assemble,
        "scale-study": scaling.study,
        "scale-structure": scaling.structure,
        "scale-simplify": scaling.simplify,
    }


def measure(name: str, section: Callable[[Path], Iterable[Figure]], output: Path) -> None:
    print(f"== {name}", flush=True)
    figures = []
    with tempfile.TemporaryDirectory(prefix="twinfleet-") as work:
        for figure in section(Path(work)):
            print(figure, flush=True)
            figures.append(figure)
    records.save_section(output, name, figures)


def measure_on_slurm(names: list[str], arguments: argparse.Namespace) -> None:
    """One task of a job array for each section, with a node to itself."""
    command = shlex.join([sys.executable, "-B", str(Path(__file__).resolve()), *names, "-o", str(arguments.output.resolve()),
                          f"--first-seed={arguments.first_seed}", f"--seeds={arguments.seeds}"])
    logs = str(arguments.output.resolve()).replace("%", "%%") + "/task-%a.out"
    subprocess.run(["sbatch", "--wait", "--exclusive", "--time=120", "--job-name=twinfleet-benchmarks", f"--output={logs}",
                    f"--array=0-{len(names) - 1}", *shlex.split(arguments.slurm),
                    "--wrap", f'{command} --task="$SLURM_ARRAY_TASK_ID"'])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help="as docs/benchmarks.md names them; by default all")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "build/benchmarks", help="the folder for the records")
    parser.add_argument("--slurm", nargs="?", const="", metavar="OPTIONS", help="run there: --slurm, or --slurm='-p short'")
    parser.add_argument("--task", type=int, help=argparse.SUPPRESS)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--seeds", type=int, default=8, help="how many of each part, where parts are random")
    arguments = parser.parse_args()
    sections = all_sections(range(arguments.first_seed, arguments.first_seed + arguments.seeds), CORPUS or Path())
    if unknown := set(arguments.sections) - set(sections):
        parser.error(f"there is no section {min(unknown)}; choose from {', '.join(sections)}")
    names = arguments.sections or list(sections)
    if skipped := [name for name in names if CORPUS is None and name.startswith(NEED_CORPUS)]:
        print(f"Skipped, since TWINFLEET_CORPUS is not set: {', '.join(skipped)}")
    names = [name for name in names if name not in skipped]
    if arguments.task is not None:
        measure(names[arguments.task], sections[names[arguments.task]], arguments.output)
        return 0

    records.forget_sections(arguments.output, names)
    if arguments.slurm is not None and names:
        measure_on_slurm(names, arguments)
    else:
        for name in names:
            measure(name, sections[name], arguments.output)
    recorded = records.collect(arguments.output)
    if lost := [name for name in names if name not in recorded]:
        print(f"These did not finish: {', '.join(lost)}. Read task-*.out in {arguments.output}.")
        return 2
    missed = sum(figure.missed for name in names for figure in recorded[name].figures)
    print(f"Targets missed: {missed}. The tables and plots are in {arguments.output / 'figures.md'}.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
