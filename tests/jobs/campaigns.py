"""What the tests of campaigns share."""
import json
import os
import time
import uuid
from pathlib import Path

import h5py

from fixtures import InFolder, run
from harness import ROOT

CAD = ROOT / "data/bracket.step"


def results_in(out):
    """Every view, every part's file and every column of results.h5, but for times, which the page shows too."""
    found = {str(path.relative_to(out)): path.read_bytes() for path in Path(out).rglob("*")
             if path.is_file() and path.name not in ("results.h5", "report.html") and path.parent.name != "journal"
             and path.suffix not in (".out", ".sbatch")}
    with h5py.File(Path(out) / "results.h5", locking=False) as results:
        for table in results:
            if not table.endswith(("tasks", "timings", "inputs")):
                found.update({f"/{table}/{name}": column[:].tobytes() for name, column in results[table].items()})
    return found


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError
        time.sleep(0.005)
    return value


def status_of(out):
    return json.loads(run("status", out, "--json").stdout)


def journal_bytes(out):
    return sum(log.stat().st_size for log in Path(out).glob("journal/*.log"))


class Family:
    """The processes that descend from those started with `environment`."""

    def __init__(self):
        self.mark = uuid.uuid4().hex
        self.environment = {**os.environ, "TEST_FAMILY": self.mark}

    def members(self, name, having=""):
        found = []
        for process in Path("/proc").glob("[0-9]*"):
            try:
                if (process / "comm").read_text().strip() == name:
                    variables = (process / "environ").read_bytes()
                    if self.mark.encode() in variables and having.encode() in variables:
                        found.append(int(process.name))
            except OSError:
                pass
        return found

    def gone(self):
        return not any(self.members(name) for name in ("twinfleet", "twinfleet-work", "exe"))


class WithFleet(InFolder):
    """Six small scans under scans/, and their model."""

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        run("simulate", CAD, "-o", "scans", "--count", 6, "--triangles", 40_000, check=True)
        run("train", CAD, "-o", "model.h5", check=True)

    @staticmethod
    def linked_scans(folder, count):
        Path(folder).mkdir()
        for k in range(count):
            os.link(f"scans/scan-000{k % 6 + 1}.stl", f"{folder}/p{k:03}.stl")
        return f'scans = ["{folder}/*.stl"]'

    @staticmethod
    def campaign(name, inspect='scans = ["scans/*.stl"]', more="", model='model = "model.h5"'):
        """Its output folder has its name."""
        Path(f"{name}.toml").write_text(f'[campaign]\noutput = {json.dumps(name)}\n[[inspect]]\ncad = "{CAD}"\n'
                                        f"{model}\n{inspect}\n{more}\n")
        return f"{name}.toml"

    def ran(self, *arguments, status=0, **options):
        result = run("run", *arguments, "--json", **options)
        self.assertEqual(result.returncode, status, result.stderr)
        return json.loads(result.stdout)

    def assert_same(self, out, reference):
        found, expected = results_in(out), results_in(reference)
        self.assertEqual([name for name in found.keys() | expected.keys() if found.get(name) != expected.get(name)], [])
