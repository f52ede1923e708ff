#!/usr/bin/python3
"""Runs clang-tidy on each CMake target as one file, and remembers the targets that were clean.

Nearly all of clang-tidy's time goes into library headers, which this way it reads once for each target.
"""
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
INCLUDED = ("src", "jobs", "tests", "api/include")
GCC_ONLY = ("--param", "-Wno-subobject-linkage")


@dataclass
class Unit:
    name: str
    flags: list[str]
    sources: list[Path] = field(default_factory=list)


def units_of(build: Path) -> list[Unit]:
    units: dict[str, Unit] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        source = Path(entry["file"])
        words = shlex.split(entry["command"])
        name = re.findall(r"CMakeFiles/(\w+)\.dir", entry["command"])[0]
        if "HWY_TARGET_INCLUDE" in source.read_text():  # It includes itself, so it must stand alone.
            name += "_" + source.stem
        flags = [word for word in words[1:words.index("-o")]
                 if (word.startswith("-") and not word.startswith(GCC_ONLY)) or Path(word).is_dir()]
        batched = re.findall(r'#include "(.+?)"', source.read_text()) if source.parent.name == "Unity" else [source]
        units.setdefault(name, Unit(name, flags)).sources.extend(map(Path, batched))
    return sorted(units.values(), key=lambda unit: -len(unit.sources))


def own_files(sources: list[Path]) -> list[Path]:
    """The sources and every header of ours that they reach."""
    found = list(sources)
    for path in found:
        for name in re.findall(r'#include "(.+?)"', path.read_text()):
            places = (folder / name for folder in (path.parent, *(ROOT / top for top in INCLUDED)))
            found += [header for header in places if header.is_file() and header not in found]
    return found


def is_clean(unit: Unit, folder: Path, version: bytes) -> bool:
    contents = [path.read_bytes() for path in [ROOT / ".clang-tidy", *own_files(unit.sources)]]
    key = hashlib.sha256(b"\0".join([version, " ".join(unit.flags).encode(), *contents])).hexdigest()
    stamp = folder / f"{unit.name}.clean"
    if stamp.exists() and stamp.read_text() == key:
        return True
    joined = folder / f"{unit.name}.cpp"
    joined.write_text("".join(f'#include "{source}"  // NOLINT\n' for source in unit.sources))
    target = joined if len(unit.sources) > 1 else unit.sources[0]
    ours = f"^{re.escape(str(ROOT))}/(src|jobs|tests|api)/"
    # A later Clang objects to deprecated calls in GCC 12's library (GCC finds ours), and to unused templates in CGAL 5.5.
    flags = [*unit.flags, "-Wno-deprecated-declarations"]
    if any(b"#include <CGAL/" in text for text in contents):
        flags += ["-fdelayed-template-parsing", "-Wno-unknown-warning-option", "-Wno-delayed-template-parsing-in-cxx20"]
    result = subprocess.run(["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", f"--header-filter={ours}",
                             str(target), "--", *flags], capture_output=True, text=True)
    print(f"clang-tidy {unit.name}\n{result.stdout}{result.stderr if result.returncode else ''}", end="", flush=True)
    if result.returncode == 0:
        stamp.write_text(key)
    return result.returncode == 0


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    folder = build / "tidy"
    folder.mkdir(exist_ok=True)
    version = subprocess.check_output(["clang-tidy", "--version"])
    with ThreadPoolExecutor(min(4, len(os.sched_getaffinity(0)))) as pool:
        clean = list(pool.map(lambda unit: is_clean(unit, folder, version), units_of(build)))
    return 0 if all(clean) else 1


if __name__ == "__main__":
    sys.exit(main())
