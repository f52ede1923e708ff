"""What OpenCASCADE's own command line makes of a STEP file: a check that shares no code with twinfleet."""
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

SCRIPT = """pload MODELING XSDRAW
testreadstep $env(STEP_FILE) s
puts "VALID [string match {*seems to be valid*} [checkshape s]]"
puts [nbshapes s]
puts "EDGES [tolerance s e]"
puts [vprops s 1e-10 -full]
set open 0
foreach shell [explode s Sh] { if {![string match *Closed* [whatis $shell]]} { incr open } }
puts "OPEN $open"
"""


@dataclass
class Checked:
    valid: bool
    closed: bool
    solids: int
    faces: int
    tolerance: float
    volume: float


def check(step: Path | str) -> Checked:
    printed = subprocess.run(["occt-draw", "-b", "-c", SCRIPT], env={"STEP_FILE": str(step), "PATH": "/usr/bin:/bin"},
                             stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=600).stdout

    def number(pattern: str) -> float:
        found = re.search(pattern + r"\s*([-+.\deE]+)", printed)
        if not found:
            raise RuntimeError(f"no {pattern} in:\n{printed}")
        return float(found[1])

    return Checked(number("VALID") == 1, number("OPEN") == 0, int(number(r"\sSOLID\s*:")), int(number(r"FACE\s*:")),
                   number(r"EDGES[^\n]*?MAX="), number("Mass :"))
