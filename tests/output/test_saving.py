"""No output replaces an input, and a write that fails leaves the old file whole."""

import os
import stat
import subprocess
from pathlib import Path

import pytest

import netbound
from netbound.files.saving import save_file
from tests.clock import LAUNCH

resource = pytest.importorskip("resource", reason="needs POSIX files and limits")

OLD = b"what was there before\n" * 20
PLAIN = """
periods: 1
outside: M
demand: {B: {1: 0.5, 3: 0.5}}
shortage_cost: 9
links: [{id: road, from: M, to: B, cost: 1, capacity: 1}]
"""
CHOICE = PLAIN.replace("periods: 1\n", "") + "decisions: [{id: wider, cost: 2, capacity: {road: 1}}]\n"
OUTPUTS = [
    ("decide", "--write", "out.yaml"),
    ("report", "-o", "out.html"),
    ("report", "-o", "out.xlsx"),
    ("bound", "--plot", "out.png"),
    ("tighten", "--plot", "out.pdf"),
    *((command, "--plot", "out.svg") for command in ("explain", "decide", "dispatch")),
]


def instance_for(command):
    return PLAIN if command == "dispatch" else CHOICE


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def launched(*words, most_bytes=resource.RLIM_INFINITY, **settings):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

    settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | settings
    return subprocess.run([*LAUNCH, *words], preexec_fn=limit, text=True, **settings)


@pytest.mark.parametrize(("command", "flag", "output"), OUTPUTS)
@pytest.mark.parametrize("alias", [os.rename, os.symlink, os.link])
def test_an_output_that_is_the_input_is_refused(run, write, folder, command, flag, output, alias):
    alias(write(instance_for(command)), output)
    before = contents(folder)
    done = run(command, output if alias is os.rename else "net.yaml", flag, output)
    assert (done.exit_code, done.stdout) == (2, "") and "would be overwritten" in done.stderr
    assert contents(folder) == before


@pytest.mark.parametrize("second", ["out.svg", "version.yaml"])
def test_one_files_result_does_not_replace_another_files_input(run, write, folder, second):
    write(CHOICE, "out.svg")
    write("base: out.svg", "version.yaml")
    done = run("bound", write(CHOICE), second, "--plot", "out.svg")
    assert done.exit_code == 2 and (folder / "out.svg").read_text() == CHOICE


def test_the_file_behind_standard_input_is_an_input(write):
    with open(write(CHOICE)) as source:
        done = launched("decide", "-", "--write", "net.yaml", stdin=source)
    assert done.returncode == 2 and "would be overwritten" in done.stderr
    assert Path("net.yaml").read_text() == CHOICE


def test_saving_from_python_spares_the_instance(read):
    result = netbound.report(read(CHOICE))
    os.symlink("net.yaml", "page.html")
    with pytest.raises(netbound.InputError, match="would be overwritten"):
        result.save("page.html")
    assert Path("net.yaml").read_text() == CHOICE


@pytest.mark.parametrize(("command", "flag", "output"), OUTPUTS[:4])
def test_a_write_beyond_the_size_limit_leaves_the_old_file(write, folder, command, flag, output):
    import matplotlib.font_manager  # noqa: F401  (writes its cache now, while there is no limit)

    write(instance_for(command))
    write(OLD, output)
    before = contents(folder)
    environment = os.environ | {"TMPDIR": str(folder)}
    done = launched(command, "net.yaml", flag, output, most_bytes=64, env=environment)
    assert done.returncode == 2 and contents(folder) == before
    assert [line for line in done.stderr.splitlines() if not line.startswith("note:")] == [
        f"error: {output}: cannot be written: File too large"
    ]


def test_examples_that_were_cut_off_can_be_copied_again(run, folder):
    assert launched("examples", "demo", most_bytes=64).returncode == 2
    assert contents(folder / "demo") == {}
    assert run("examples", "demo").exit_code == 0


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_ctrl_c_during_a_write_leaves_the_old_file_and_nothing_else(write, folder, monkeypatch, step):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(os, step, interrupt)
    with pytest.raises(KeyboardInterrupt):
        save_file(Path(write(OLD, "out")), b"new")
    assert contents(folder) == {"out": OLD}


def test_a_link_and_the_permissions_are_kept(write, folder):
    os.mkdir("elsewhere")
    os.chmod(write(OLD, "elsewhere/real"), 0o640)
    os.symlink("real", "elsewhere/near")
    os.symlink("elsewhere/near", "link")
    save_file(Path("link"), b"new")
    assert os.readlink("link") == "elsewhere/near" and contents(folder / "elsewhere") == {
        "real": b"new",
        "near": b"new",
    }
    assert stat.S_IMODE(os.stat("link").st_mode) == 0o640


def test_a_new_file_has_the_usual_permissions_and_may_have_a_long_name(write):
    save_file(path := Path("n" * 255), b"new")
    assert path.stat().st_mode == os.stat(write(OLD)).st_mode


def test_a_read_only_file_and_a_loop_of_links_are_errors(write, folder, monkeypatch):
    os.chmod(write(OLD, "out"), 0o444)
    if os.geteuid() == 0:  # who may write anything
        monkeypatch.setattr(os, "access", lambda *_: False)
    os.symlink("loop", "loop")
    for name, cause in (("out", "Permission denied"), ("loop", "Too many levels")):
        with pytest.raises(netbound.InputError, match=f"{name}: cannot be written: {cause}"):
            save_file(Path(name), b"new")
    assert contents(folder) == {"out": OLD}


def test_a_pipe_is_written_and_stays_a_pipe(folder):
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        save_file(Path("pipe"), b"new")
        assert reader.read() == b"new" and Path("pipe").is_fifo()


def test_standard_output_is_added_to(write):
    with open(write(OLD, "log"), "ab") as log:
        assert (
            launched("decide", write(CHOICE), "--write", "/dev/stdout", "--format", "csv", stdout=log).returncode == 0
        )
    added = Path("log").read_bytes().removeprefix(OLD)
    assert Path("log").read_bytes().startswith(OLD) and added.index(b"decisions:") < added.index(b"name,")
