"""What the benchmarks share: running twinfleet, and reporting a figure beside its target."""
import json
import os
import subprocess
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

    @property
    def missed(self) -> bool:
        return not ((self.at_least is None or self.value >= self.at_least)
                    and (self.at_most is None or self.value <= self.at_most))

    def __str__(self) -> str:
        target = "".join(f"{sign} {bound:g}" for sign, bound in ((">=", self.at_least), ("<=", self.at_most))
                         if bound is not None)
        return f"{self.name:<66} {self.value:>10.5g}  {target:<10} {'MISSED' if self.missed else ''}".rstrip()


def twinfleet(*arguments: object, ranks: int = 0) -> dict[str, Any]:
    """The command's JSON. Parts may fail; a refusal raises."""
    launcher = [ROOT / "scripts/on-loopback", "mpirun", "-np", ranks, "--bind-to", "none"] if ranks else []
    command = [str(word) for word in (*launcher, TWINFLEET, *arguments, "--json", "--quiet")]
    result = subprocess.run(command, capture_output=True, text=True, timeout=1800)
    if result.returncode not in (0, 1) or not result.stdout:
        raise RuntimeError(f"{' '.join(command)}\n{result.stderr}")
    return json.loads(result.stdout)
