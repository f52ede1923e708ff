"""Studies of long stacks: what many limited shims cost, and what many components do."""
from collections.abc import Iterator
from pathlib import Path

import mock_parts
from harness import Figure, twinfleet
from pinned_plates import joint, table


def write_stack(folder: Path, plates: int, shims: int) -> Path:
    """Each plate's top shifts and tilts. Each shim must level the next plate, and is too thin half of the time."""
    folder.mkdir()
    mock_parts.box(folder / "plate.step", 0, 0, 0, 60, 40, 10)
    mock_parts.box(folder / "shim.step", 0, 0, 0, 60, 40, 2)
    text, names, level = "", list[str](), 0
    for k in range(plates):
        for name, height in [(f"shim{k}", 2)] * (0 < k <= shims) + [(f"plate{k}", 10)]:
            keys = (
                {"cad": "shim.step", "adjust": [6], "remove_only": True}
                if height == 2
                else {"cad": "plate.step", "state": "as-built"}
            )
            text += table("component", name=name, translate=[0, 0, level], **keys)
            text += joint("planar", f"{names[-1]}.6", f"{name}.5") if names else ""
            names.append(name)
            level += height
        text += table("variation", face=f"plate{k}.6", parameter="offset", sigma=0.02)
        text += table("variation", face=f"plate{k}.6", parameter="tilt", sigma=0.01)
        if 0 < k <= shims or k == plates - 1:
            text += table("kc", type="position", faces=[f"plate{k}.6"], datums=["plate0.5"], tolerance=0.2)
    (folder / "product.toml").write_text(text)
    return folder / "product.toml"


def seconds_for(product: Path, samples: int) -> float:
    return float(
        twinfleet("study", product, "--samples", samples, "--threads", 1, "-o", product.parent / f"out-{samples}")["seconds"]
    )


def stacks(work: Path) -> Iterator[Figure]:
    shimmed = write_stack(work / "shimmed", 12, 10)
    fixed = seconds_for(shimmed, 100)
    yield Figure("ten limited shims on 22 components: seconds for 100 samples", fixed, at_most=2)
    few, many = seconds_for(shimmed, 20_000), seconds_for(shimmed, 70_000)
    yield Figure("  samples a second on one core", 50_000 / (many - few), at_least=20_000)
    short, long = (seconds_for(write_stack(work / str(plates), plates, 0), 1_000_000) for plates in (20, 200))
    yield Figure("200 components over 20: seconds for a million samples", long / short, at_most=15)
