"""Reads a two-stage SMPS problem whose second stage is a network: a core file, a time file and a stoch file. The core
file is the linear program, the time file divides it into stages, and the stoch file gives its random data.
"""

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
    """Return whether this names one of the files, or their common stem."""
    path = Path(name)
    if path.suffix.lower() in KNOWN:
        return True
    return not path.is_file() and bool(_beside(path, path.name, SUFFIXES["core"]))


def read_smps(name: str, stoch: str | None = None) -> Network:
    """Return the problem that `name` belongs to. `stoch` is the stoch file, if it is not found. Raises InputError."""
    faults = Faults(name)
    paths = _named_paths(Path(name))
    if stoch:
        paths["stoch"] = Path(stoch)

    def opened(kind: str) -> tuple[list[Line], Faults]:
        """Return the lines of the core, time or stoch file, and its faults. Only the time file may lack ENDATA."""
        path = paths.get(kind) or _partner(Path(name), kind)
        own_faults = faults.within(str(path))
        return lines_of(path, own_faults, ended=kind != "time"), own_faults

    core_lines, core_faults = opened("core")
    core = read_core(core_lines, core_faults)
    time_lines, time_faults = opened("time")
    stages = read_stages(time_lines, time_faults, core)
    # This raises InputError if some second-stage column cannot be a link of a network.
    require_links(core, stages, core_faults)
    stoch_lines, stoch_faults = opened("stoch")
    tables = read_stoch(stoch_lines, stoch_faults, core, stages)
    network = as_network(core, stages, tables, core_faults)
    return replace(network, name=core.name or Path(name).stem, source=name, notes=tuple(faults.notes))


def _named_paths(path: Path) -> dict[str, Path]:
    """Return, by kind, the files that a path names: itself, the three in a listing, or none if it is only a stem."""
    if path.suffix.lower() == LISTING and path.is_file():
        return _listed_paths(path)
    paths = _by_kind([path])
    if paths and not path.exists():
        raise InputError.at(str(path), None, "no such file")
    return paths


def _listed_paths(listing: Path) -> dict[str, Path]:
    """Return the three files of a listing. Their suffixes tell them apart, or else their order does."""
    faults = Faults(str(listing))
    paths = [listing.parent / line.text for line in lines_of(listing, faults, ended=False)]
    if len(paths) != len(SUFFIXES):
        raise faults.fatal(None, "must name the core, the time and the stoch file, one to a line")
    by_kind = _by_kind(paths)
    return by_kind if len(by_kind) == len(SUFFIXES) else dict(zip(SUFFIXES, paths, strict=True))


def _by_kind(paths: list[Path]) -> dict[str, Path]:
    return {kind: path for path in paths for kind, suffixes in SUFFIXES.items() if path.suffix.lower() in suffixes}


def _partner(path: Path, kind: str) -> Path:
    """Return the core, time or stoch file, as `kind` says, that belongs with this path. Raises InputError.

    It is the one with the same stem, or else the only one whose stem begins this one's or begins with it.
    """
    stem = path.stem if path.suffix.lower() in KNOWN else path.name
    suffixes = SUFFIXES[kind]
    same_stem = _beside(path, stem, suffixes)
    if same_stem:
        return same_stem[0]
    others = _beside(path, None, suffixes)
    related = [one for one in others if _one_begins_the_other(stem.lower(), one.stem.lower())]
    if len(related) == 1:
        return related[0]
    cause = f"there is no {kind} file {stem}{suffixes[0]} beside it"
    if others and kind == "stoch":
        cause += f"; name one of {wording.listing([one.name for one in others])} with --stoch"
    raise InputError.at(str(path), None, cause)


def _one_begins_the_other(one: str, other: str) -> bool:
    return one.startswith(other) or other.startswith(one)


def _beside(path: Path, stem: str | None, suffixes: tuple[str, ...]) -> list[Path]:
    """Return the files in the path's folder with one of these suffixes, and with this stem if one is given.

    Case does not matter, but a stem in the same case comes first.
    """
    try:
        files = sorted(path.parent.iterdir(), key=lambda one: (one.stem != stem, one))
    except OSError:
        return []
    files = [one for one in files if one.suffix.lower() in suffixes]
    return files if stem is None else [one for one in files if one.stem.lower() == stem.lower()]
