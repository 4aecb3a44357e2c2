"""The LaTeX output, compiled in a plain article."""

import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support import INSTANCES

NAMES = ["Śląsk", "Hà Nội", "\N{GREEK SMALL LETTER ALPHA} ≥ 2", "50% & $x_{1}^2 \\ #~", "[a]--<b>", "x" * 80]
RUNS = [
    ["reproduce"],
    ["check", INSTANCES / "transportation.yaml"],
    ["check", INSTANCES / "tiny.yaml", "--distributions"],
    ["tighten", INSTANCES / "transportation.yaml", "--max-solves", 100],
    ["estimate", INSTANCES / "vehicle.yaml", "--risk", "1e-12", "--samples", 100],
    ["explain", INSTANCES / "routes.yaml", "--samples", 100],
    ["decide", INSTANCES / "routes-contracts.yaml"],
]


def named(write, name):
    text = (INSTANCES / "tiny.yaml").read_text().replace("Tiny", f"'{name}'").replace("id: rail", f"id: '{name}'")
    return write(text)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_every_table_compiles_and_fits_the_page(run, write):
    tables = [run(*words, "--format", "latex").stdout for words in RUNS]
    tables += [
        run(verb, named(write, name), "--format", "latex").stdout for name in NAMES for verb in ("bound", "explain")
    ]
    assert all(r"\begin{tabular}" in table for table in tables)
    write("\n\n".join([r"\documentclass{article}\begin{document}", *tables, r"\end{document}"]), "all.tex")
    done = subprocess.run(["pdflatex", "-halt-on-error", "all.tex"], stdin=subprocess.DEVNULL, capture_output=True)
    log = Path("all.log").read_text("latin-1")
    assert done.returncode == 0 and "Overfull \\hbox" not in log and "Missing character" not in log, log[-2000:]


@pytest.mark.parametrize("name", NAMES)
def test_latin_greek_and_signs_are_spelt_out(run, write, name):
    result = run("bound", named(write, name), "--format", "latex")
    assert result.stdout.isascii() and not result.stderr


def test_another_script_is_kept_and_a_note_says_what_it_needs(run, write):
    result = run("bound", named(write, "Москва"), "--format", "latex")
    assert "Москва" in result.stdout and "xelatex" in result.stderr
