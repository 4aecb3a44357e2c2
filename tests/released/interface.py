"""Describes the public interface as plain data. `record.json` is this description of the last release.

After a release, record it again with `python -m tests.released.interface > tests/released/record.json`.
"""

import dataclasses
import functools
import inspect
import json
from pathlib import Path

from click.testing import CliRunner

import netbound
from netbound.bounds import METHODS
from netbound.cli import main

FILES = Path(__file__).parent / "format-1"
TINY = str(FILES / "tiny.yaml")
STOCK = str(FILES / "stock.yaml")
BLOCKED = "supply: {A: 2}\ndemand: {B: 2}\nlinks: [{from: A, to: B, cost: 1, capacity: 1}]"
ENDLESS = "links: [{from: A, to: B, cost: -2}, {from: B, to: A, cost: 1}]"
OTHER_METHODS = ("nodal", "chain", "separable", "detour", "policy")
RUNS = {
    "bound": (["bound", TINY], None),
    "tighten": (["tighten", TINY], None),
    "estimate": (["estimate", TINY], None),
    "estimate --exact": (["estimate", TINY, "--exact"], None),
    "estimate --risk": (["estimate", TINY, "--risk", "1e-9", "--samples", "100"], None),
    "bound, other methods": (["bound", TINY, *(f"--method={name}" for name in OTHER_METHODS)], None),
    "explain": (["explain", str(FILES / "routes-joint.yaml")], None),
    "decide": (["decide", str(FILES / "routes-contracts.yaml")], None),
    "check --distributions": (["check", TINY, "--distributions"], None),
    "check": (["check", TINY], None),
    "check, infeasible": (["check", "-"], BLOCKED),
    "check, unbounded": (["check", "-"], ENDLESS),
    "reproduce": (["reproduce", "--max-solves", "4"], None),
    "bound --method all": (["bound", TINY, "--method", "all"], None),
    "estimate, two versions": (["estimate", TINY, TINY, "--samples", "100"], None),
    "explain, two versions": (["explain", TINY, TINY], None),
    "decide --worst": (["decide", str(FILES / "routes-contracts.yaml"), "--worst", "5%"], None),
    "dispatch": (["dispatch", STOCK, "--samples", "100"], None),
    "dispatch --worths": (["dispatch", STOCK, "--samples", "100", "--worths"], None),
    "report": (["report", str(FILES / "flour-contracts.yaml"), "--time", "600"], None),
    "report, periods": (["report", str(FILES / "reservoir.yaml"), "--time", "600"], None),
}


def arguments(thing):
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:  # an exception with no arguments of its own
        return []
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters]


@functools.cache
def parts_of_results():
    """The classes and methods that a program reaches through a result, by the way that leads to each."""
    dispatched = netbound.dispatch(netbound.load(FILES / "reservoir.yaml"), samples=100)
    explained = netbound.explain(netbound.load(FILES / "routes-joint.yaml"))
    return {
        "Dispatched.now[]": type(dispatched.now[0]),
        "Dispatched.periods[]": type(dispatched.periods[0]),
        "Dispatched.worths[]": type(dispatched.worths[0]),
        "Dispatched.rule.start": dispatched.rule.start,
        "Dispatched.rule.start().step": dispatched.rule.start().step,
        "Explanation.cost": type(explained.cost),
        "Explanation.shortage": type(explained.shortage),
        "Explanation.links[]": type(explained.links[0]),
        "Reported.save": netbound.Reported.save,
    }


def names():
    described = {}
    for name, thing in ({name: getattr(netbound, name) for name in netbound.__all__} | parts_of_results()).items():
        described[name] = {"arguments": arguments(thing)}
        if inspect.isclass(thing):
            fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
            members = {*fields, *dir(thing)} - set(dir(Exception))
            described[name]["members"] = sorted(member for member in members if not member.startswith("_"))
            described[name]["bases"] = [base.__name__ for base in thing.__mro__[1:]]
    return described


def flags():
    return {
        f"{name} {flag}": list(getattr(param.type, "choices", ()))
        for name, command in main.commands.items()
        for param in command.params
        for flag in param.opts
    }


def key_paths(value, path=""):
    if isinstance(value, dict):
        return {
            found for key, entry in value.items() for found in {f"{path}/{key}", *key_paths(entry, f"{path}/{key}")}
        }
    return {found for entry in value for found in key_paths(entry, path)} if isinstance(value, list) else set()


def outputs():
    described = {}
    for name, (words, stdin) in RUNS.items():
        as_json, as_csv = (
            CliRunner().invoke(main, [*words, "--format", form], stdin).stdout for form in ("json", "csv")
        )
        described[name] = {"keys": sorted(key_paths(json.loads(as_json))), "columns": as_csv.split("\n")[0].split(",")}
    return described


def values(path, methods=tuple(METHODS)):
    network = netbound.load(path)
    result = netbound.bound(network, methods, max_solves=2**15)
    sizes = {"nodes": len(network.nodes), "links": len(network.links), "scenarios": float(network.scenarios)}
    bounds = {name: bound.value for name, bound in result.bounds.items()}
    return sizes | {"greatest": result.greatest, "least": result.least} | bounds


if __name__ == "__main__":
    instances = {path.name: values(path) for path in sorted(FILES.glob("*.yaml")) if "distributions" not in path.name}
    parts = {"names": names(), "flags": flags(), "outputs": outputs(), "values": instances}
    sections = (",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) for part in parts.values())
    print("{\n" + ",\n".join(f' "{key}": {{\n{text}\n }}' for key, text in zip(parts, sections, strict=True)) + "\n}")
