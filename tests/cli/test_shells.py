"""What is typed reaches geomm as it was meant, in sh, PowerShell and cmd.exe."""

import json
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest
import typer.core

from geomm._quoting import quoted

WORDS = [
    "name=Rio de Janeiro", "kind=it's", "type!=hospital", "R$ 5,000", "5,10,20", "95%", "@home", "a&b|c<d>(e)^;#",
    "towns[1].csv", "both.zip::*", "times.csv::unit=min", r"C:\My data\towns.csv", "São Paulo", "~x", "{a,b}",
]  # fmt: skip


def received(words, shell, folder):
    (folder / "echo.py").write_text("import json, sys; print(json.dumps(sys.argv[1:]))")
    line = " ".join(map(quoted, [sys.executable, "echo.py", *words]))
    if shell != "system":
        (folder / "line.ps1").write_text(f"& {line}", encoding="utf-8-sig")
        line = [shell, "-NoProfile", "-ExecutionPolicy", "Bypass", "-File", "line.ps1"]
    done = subprocess.run(line, shell=shell == "system", cwd=folder, capture_output=True, check=True, timeout=120)
    return json.loads(done.stdout)


@pytest.mark.parametrize("shell", ["system", *filter(shutil.which, ["pwsh"])])
def test_a_quoted_word_arrives_whole(shell, tmp_path):
    assert not any(quoted(word).startswith("'") for word in WORDS)
    assert received(WORDS, shell, tmp_path) == WORDS
    paths = received([r"\\server\maps\towns.csv", ".\\tiles\\"], shell, tmp_path)
    assert paths == ["//server/maps/towns.csv", "./tiles/"]


def test_single_quotes_are_for_what_double_ones_do_not_protect():
    for word in ("kind=a $b", 'size=5"', "a`b", "wow!x"):
        assert quoted(word) == f"'{word}'"


@pytest.mark.parametrize(("typed", "other"), [("towns[1].csv", "towns1.csv"), ("a$$b.csv", "a$b.csv")])
def test_a_file_name_is_no_pattern(cli, tmp_path, monkeypatch, typed, other):
    for module in {typer.core, sys.modules.get("click.core", typer.core)}:
        monkeypatch.setattr(module, "os", SimpleNamespace(**vars(os) | {"name": "nt"}), raising=False)
    (tmp_path / typed).write_text("lon,lat\n1,2\n")
    (tmp_path / other).write_text("lon,lat\n3,4\n")
    status, output, _ = cli("place", typed, "-n", 1, "--json")
    assert status == 0 and json.loads(output)["centers"] == [pytest.approx([1, 2])]


def test_on_windows_geomm_expands_the_home_folder(cli, tmp_path, monkeypatch):
    class Windows:
        platform = "win32"

        def __getattr__(self, name):
            return getattr(sys, name)

    monkeypatch.setattr("geomm._cli.sys", Windows())
    monkeypatch.setattr("pathlib.Path.home", lambda: tmp_path / "me")
    (tmp_path / "me").mkdir()
    assert cli("qgis", "zip", "-o", "~/plugin.zip")[0] == 0 and (tmp_path / "me" / "plugin.zip").is_file()
