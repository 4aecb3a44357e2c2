"""The package as a user gets it: built from its sdist, and run far from the checkout."""

import ast
import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.support import ROOT

LAYERS = [
    "network",
    "files",
    "problem",
    "solvers",
    "expectation",
    "bounds",
    "decomposition",
    "periods",
    "answers",
    "output",
    "cli",
]


@pytest.mark.parametrize("compiler", [True, False])
def test_an_installed_wheel_works(folder, compiler):
    shutil.copytree(ROOT, "source", ignore=shutil.ignore_patterns(".*", "build", "dist", "*.so", "*.egg-info"))
    building = os.environ | ({"CFLAGS": "-DNETBOUND_PORTABLE"} if compiler else {"CC": "no-such-compiler"})
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", "-o", "dist", "source"], env=building, check=True)
    with zipfile.ZipFile(next(folder.glob("dist/*.whl"))) as wheel:
        wheel.extractall("site")

    def netbound(*words):
        # -S keeps the checkout's own install out of sight.
        path = os.pathsep.join([str(folder / "site"), *(entry for entry in sys.path if "-packages" in entry)])
        command = [sys.executable, "-S", "-m", "netbound", *words]
        return subprocess.run(
            command, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True, check=True
        )

    netbound("examples", "demo")
    done = netbound("bound", "demo/vehicle-3.yaml", "--format", "json")
    assert json.loads(done.stdout)[0]["lower"] == -11901.75
    assert done.stderr.count("\n") == done.stderr.count("warning: using the much slower networkx") == (not compiler)
    netbound("report", "demo/flour.xlsx" if compiler else "demo/tiny.yaml", "-o", "page.html", "--time", "1e6")
    assert "<style>" in (folder / "page.html").read_text("utf-8")
    assert "Veh.Allo.3" in netbound("reproduce", "--max-solves", "4").stdout


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way_and_only_the_cli_prints(layer):
    later = {f"netbound.{name}" for name in LAYERS[LAYERS.index(layer) + 1 :]}
    for path in (ROOT / "netbound" / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert ".".join(node.module.split(".")[:2]) not in later, path
            if isinstance(node, ast.Call) and layer != "cli":
                assert ast.unparse(node.func) not in ("print", "sys.exit", "click.echo"), path
