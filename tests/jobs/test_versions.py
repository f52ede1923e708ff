"""A stage whose output changes must change its version, or a folder would keep results that are stale.

Each stage runs on frozen inputs, and is held against what method_outputs.json records for its version. After raising a version
in src/batch/method_versions.hpp, add its record with `./build.sh record`. A record is never replaced.
"""
import json
import re
import shutil
import sys
import zlib
from pathlib import Path

import h5py
import numpy as np

from fixtures import InFolder, main, run
from harness import ROOT

RECORDS = Path(__file__).resolve().with_name("method_outputs.json")
RELEASED = Path(__file__).resolve().with_name("stored") / "release-1"
VERSIONS = dict(re.findall(r'_method = "(\w+) (\d+)"', (ROOT / "src/batch/method_versions.hpp").read_text()))
# What differs from run to run.
PASSING = re.compile(r"(tasks|timings|inputs|_run|_source)$|^scans$|^options$")
NUMBER = re.compile(r"-?\d+\.\d*(?:[eE][-+]?\d+)?")


def digest(values):
    """A checksum of the texts and the gaps, and a weighted sum of the numbers, which a processor's rounding hardly moves."""
    values = np.asarray(values).ravel()
    if values.dtype.kind not in "fiu":
        return [zlib.crc32(repr(values.tolist()).encode()), 0]
    finite = np.isfinite(values)
    return [zlib.crc32(finite.tobytes()), float(values[finite] @ np.cos(np.flatnonzero(finite)))]


def tables_in(path, wanted=lambda table: True):
    with h5py.File(path) as stored:
        return {f"{table}/{name}": digest(column[:]) for table in stored if wanted(table) and not PASSING.search(table)
                for name, column in stored[table].items() if name not in ("path", "file", "seconds")}


def text_in(path):
    text = Path(path).read_text().split("DATA;")[-1]
    return {Path(path).name: [zlib.crc32(NUMBER.sub("", text).encode()), digest(np.array(NUMBER.findall(text), float))[1]]}


def twinfleet(*words):
    result = run(*words)
    assert result.returncode == 0, result.stderr


def with_source(key, path):
    Path("changed.toml").write_text(re.sub(r"(?m)^inspected = .*", f"{key} = '{path}'", Path("product.toml").read_text()))
    return "changed.toml"


def inspected():
    twinfleet("inspect", "flange.step", "scans", "--plan", "plan.toml", "--datums", "SEAT,BORE,DOWEL", "--form",
              "--model", "out/models/flange.h5", "-o", "inspected")
    return "inspected/results.h5"


def train():
    twinfleet("train", "flange.step", "-o", "model.h5", "--trees", 4)
    return tables_in("model.h5")


def inspect():
    found = tables_in(inspected(), lambda table: table in ("parts", "features", "parameters", "forms", "maps", "readings"))
    measured = ("actual", "least", "greatest", "uncertainty", "seen")
    return {key: value for key, value in found.items()
            if key != "parts/verdict" and (not key.startswith("readings/") or key.endswith(measured))
            } | text_in("inspected/parts/flange/1/as-built.step") | tables_in("inspected/parts/flange/1/form.h5")


def merge():
    return tables_in(inspected(), lambda table: table not in ("features", "parameters", "forms", "maps"))


def built():
    twinfleet("assemble", with_source("built", "built/{serial}.step"), "-o", "built", "--no-solid")
    return tables_in("built/results.h5", lambda table: table in ("kcs", "placements"))


def assemble():
    twinfleet("assemble", "product.toml", "-o", "assembled")
    return tables_in("assembled/results.h5")


def study():
    twinfleet("study", "product.toml", "-o", "studied", "--samples", 20_000, "--optimise")
    return tables_in("studied/results.h5")


def structure():
    twinfleet("structure", "out/twins/1/twin.step", "-o", "structure")
    return tables_in("structure/results.h5")


def simplify():
    twinfleet("simplify", "flange.step", "-o", "light.obj", "--ratio", 0.3)
    return text_in("light.obj")


# A later stage's key holds the keys of those whose results it takes.
STAGES = {(train,), (inspect,), (merge, inspect), (built, assemble), (assemble,), (study,), (structure,), (simplify,)}


def version_of(stages):
    return ", ".join(f"{stage.__name__} {VERSIONS[stage.__name__]}" for stage in stages)


def changed(found, recorded):
    def same(a, b):
        return a[0] == b[0] and np.isclose(a[1], b[1], rtol=1e-9, atol=1e-7)

    return sorted(key for key in found.keys() | recorded.keys()
                  if key not in found or key not in recorded or not same(found[key], recorded[key]))


class Versions(InFolder):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        shutil.copytree(RELEASED, ".", dirs_exist_ok=True)

    def test_every_version_has_a_stage_here(self):
        self.assertEqual(set(VERSIONS), {stages[0].__name__ for stages in STAGES})

    def test_an_output_changes_only_with_its_version(self):
        records = json.loads(RECORDS.read_text())
        for stages in STAGES:
            with self.subTest(version_of(stages)):
                self.assertIn(version_of(stages), list(records), "Run `./build.sh record`.")
                self.assertEqual(changed(stages[0](), records[version_of(stages)]), [],
                                 "Raise the version in src/batch/method_versions.hpp, and run `./build.sh record`.")

    def test_a_micrometre_a_word_or_a_column_is_noticed(self):
        values = np.linspace(0, 50, 40)
        before = {"a": digest(values), "b": digest([b"pass"])}
        for row in range(len(values)):
            self.assertEqual(changed(before | {"a": digest(values + 1e-3 * (values == values[row]))}, before), ["a"])
        self.assertEqual(changed(before | {"b": digest([b"fail"]), "c": digest([])}, before), ["b", "c"])


def record():
    Versions.setUpClass()
    old = json.loads(RECORDS.read_text())
    new = {version_of(stages): old.get(version_of(stages)) or stages[0]() for stages in STAGES}
    Versions.doClassCleanups()
    RECORDS.write_text("{\n" + ",\n".join(f"{json.dumps(key)}: {json.dumps(new[key])}" for key in sorted(new)) + "\n}\n")


record() if sys.argv[1:] == ["record"] else main()
