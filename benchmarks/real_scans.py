"""Single views of a depth camera, against the poses that their authors give."""
from collections.abc import Iterator
from pathlib import Path

from harness import Figure
from score_pose import depth_views


def depth_camera(corpus: Path, work: Path) -> Iterator[Figure]:
    outcomes = depth_views(corpus, work)
    yield from (Figure(f"depth camera: views {outcome}", outcomes[outcome])
                for outcome in ("on an author's pose", "elsewhere, and unsure", "not placed"))
    yield Figure("depth camera: views elsewhere, and sure", outcomes["elsewhere, and sure"], at_most=0)
