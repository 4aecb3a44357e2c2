"""Reads a two-stage SMPS problem whose second stage is a network: a core file, a time file and a stoch file."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from netbound import wording
from netbound.errors import InputError
from netbound.files.smps.core import read_core
from netbound.files.smps.lines import Line, lines_of
from netbound.files.smps.orientation import require_links
from netbound.files.smps.reduction import as_network
from netbound.files.smps.stages import read_stages
from netbound.files.smps.stoch import read_stoch
from netbound.files.syntax.faults import Faults
from netbound.network.model import Network

SUFFIXES = {"core": (".cor", ".core", ".mps"), "time": (".tim", ".time"), "stoch": (".sto", ".stoch", ".stoc")}
LISTING = ".smps"  # a file that names the three
KNOWN = {LISTING, *(suffix for suffixes in SUFFIXES.values() for suffix in suffixes)}


def is_smps(name: str) -> bool:
    """Whether it names one of the files, or their common stem."""
    path = Path(name)
    return path.suffix.lower() in KNOWN or (not path.is_file() and bool(_beside(path, path.name, SUFFIXES["core"])))


def read_smps(name: str, stoch: str | None = None) -> Network:
    """Raises InputError."""
    named, faults = _named(Path(name)) | ({"stoch": Path(stoch)} if stoch else {}), Faults(name)

    def opened(kind: str) -> tuple[list[Line], Faults]:
        path = named.get(kind) or _partner(Path(name), kind)
        return lines_of(path, faults.within(str(path)), ended=kind != "time"), faults.within(str(path))

    lines, core_faults = opened("core")
    core = read_core(lines, core_faults)
    stages = read_stages(*opened("time"), core)
    require_links(core, stages, core_faults)
    network = as_network(core, stages, read_stoch(*opened("stoch"), core, stages), core_faults)
    return replace(network, name=core.name or Path(name).stem, source=name, notes=tuple(faults.notes))


def _named(path: Path) -> dict[str, Path]:
    suffix = path.suffix.lower()
    found = {kind: path for kind, suffixes in SUFFIXES.items() if suffix in suffixes}
    if suffix == LISTING and path.is_file():
        faults = Faults(str(path))
        named = [path.parent / line.text for line in lines_of(path, faults, ended=False)]
        if len(named) != len(SUFFIXES):
            raise faults.fatal(None, "must name the core, the time and the stoch file, one to a line")
        by_suffix = {
            kind: one for one in named for kind, suffixes in SUFFIXES.items() if one.suffix.lower() in suffixes
        }
        found = by_suffix if len(by_suffix) == len(SUFFIXES) else dict(zip(SUFFIXES, named, strict=True))
    elif found and not path.exists():
        raise InputError.at(str(path), None, "no such file")
    return found


def _partner(path: Path, kind: str) -> Path:
    """The file with the same stem; or else the only one whose stem begins like this one, or the other way round."""
    stem, others = path.stem if path.suffix.lower() in KNOWN else path.name, _beside(path, None, SUFFIXES[kind])
    related = [
        one for one in others if stem.lower().startswith(one.stem.lower()) or one.stem.lower().startswith(stem.lower())
    ]
    if matches := _beside(path, stem, SUFFIXES[kind]) or (related if len(related) == 1 else []):
        return matches[0]
    advice = f"; name one of {wording.listing([one.name for one in others])} with --stoch" * bool(
        others and kind == "stoch"
    )
    raise InputError.at(str(path), None, f"there is no {kind} file {stem}{SUFFIXES[kind][0]} beside it{advice}")


def _beside(path: Path, stem: str | None, suffixes: tuple[str, ...]) -> list[Path]:
    try:
        files = sorted(path.parent.iterdir(), key=lambda one: (one.stem != stem, one))
    except OSError:
        return []
    return [
        one for one in files if one.suffix.lower() in suffixes and (stem is None or one.stem.lower() == stem.lower())
    ]
