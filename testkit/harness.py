"""What tests and benchmarks share: running twinfleet, and reporting a figure beside its target."""
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
TWINFLEET = Path(os.environ.get("TWINFLEET", ROOT / "build/bin/twinfleet"))
CORPUS = Path(os.environ["TWINFLEET_CORPUS"]) if os.environ.get("TWINFLEET_CORPUS") else None


@dataclass
class Figure:
    name: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    # A point of a plot: `name` is then its quantity.
    contestant: str = ""
    size: str = ""

    @property
    def missed(self) -> bool:
        return not ((self.at_least is None or self.value >= self.at_least)
                    and (self.at_most is None or self.value <= self.at_most))

    @property
    def target(self) -> str:
        return " ".join(f"{sign} {bound:g}" for sign, bound in ((">=", self.at_least), ("<=", self.at_most)) if bound is not None)

    @property
    def label(self) -> str:
        return f"{self.size}: {self.contestant}, {self.name}" if self.contestant else self.name

    def __str__(self) -> str:
        return f"{self.label:<66} {self.value:>10.5g}  {self.target:<10} {'MISSED' if self.missed else ''}".rstrip()


def twinfleet(*arguments: object, ranks: int = 0) -> dict[str, Any]:
    """The command's JSON. Parts may fail; a refusal raises."""
    launcher = [ROOT / "scripts/on-loopback", "mpirun", "-np", ranks, "--bind-to", "none"] if ranks else []
    command = [str(word) for word in (*launcher, TWINFLEET, *arguments, "--json", "--quiet")]
    result = subprocess.run(command, capture_output=True, text=True, timeout=1800)
    if result.returncode not in (0, 1) or not result.stdout:
        raise RuntimeError(f"{' '.join(command)}\n{result.stderr}")
    return json.loads(result.stdout)


@dataclass
class Watched:
    output: str
    seconds: float
    peak_mib: float


def resident_bytes(process: str) -> int:
    """With its children. Libraries that they share count for each."""
    try:
        children = " ".join(path.read_text() for path in Path("/proc", process, "task").glob("*/children"))
        return 4096 * int(Path("/proc", process, "statm").read_text().split()[1]) + sum(map(resident_bytes, children.split()))
    except OSError:
        return 0


def watch(command: Sequence[object]) -> Watched:
    """Runs a command, which must succeed."""
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as output, subprocess.Popen([str(word) for word in command], stdout=output) as process:
        while process.poll() is None:
            peak = max(peak, resident_bytes(str(process.pid)))
            time.sleep(0.01)
        seconds = time.perf_counter() - start
        output.seek(0)
        if process.returncode != 0:
            raise RuntimeError(f"{process.args!r}\n{output.read()}")
        return Watched(output.read(), seconds, peak / 2**20)


def watch_twinfleet(*arguments: object) -> Watched:
    return watch([TWINFLEET, *arguments, "--json", "--quiet"])
