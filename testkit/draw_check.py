"""OpenCASCADE's own command line, to build and check STEP files with code that twinfleet does not share."""
import os
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

CHECK = """
puts "VALID [string match {*seems to be valid*} [checkshape s]]"
puts [nbshapes s]
puts [tolerance s]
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
    vertices: int
    tolerance: float
    volume: float


def draw(script: str, step: Path | str) -> str:
    """Runs a Tcl script, which finds the file as $env(STEP_FILE), and returns what it printed."""
    with tempfile.NamedTemporaryFile("w", suffix=".tcl") as file:
        file.write(f"pload MODELING XSDRAW XDE OCAF\n{script}\nputs FINISHED\n")
        file.flush()
        printed = subprocess.run(["occt-draw", "-b", "-f", file.name], env={**os.environ, "STEP_FILE": str(step)},
                                 stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=600).stdout
    if "FINISHED" not in printed:
        raise RuntimeError(printed)
    return printed


def build(step: Path | str, script: str) -> Path:
    """Writes the shape that the script calls `s`."""
    draw(script + "\nstepwrite a [lindex [concat [explode s So] s] 0] $env(STEP_FILE)", step)
    return Path(step)


def check(step: Path | str, volume: bool = True) -> Checked:
    reading = "igesbrep $env(STEP_FILE) s *" if Path(step).suffix == ".igs" else "testreadstep $env(STEP_FILE) s"
    printed = draw(reading + CHECK + ("puts [vprops s 1e-10 -full]" if volume else "puts {Mass : 0}"), step)

    def number(pattern: str) -> float:
        found = re.search(pattern + r"\s*([-+.\deE]+)", printed)
        if not found:
            raise RuntimeError(f"no {pattern} in:\n{printed}")
        return float(found[1])

    solids, faces, corners = (int(number(rf"\s{kind}\s*:")) for kind in ("SOLID", "FACE", "VERTEX"))
    return Checked(number("VALID") == 1, number("OPEN") == 0, solids, faces, corners,
                   number(r"EDGE\s*: MAX="), number("Mass :"))
