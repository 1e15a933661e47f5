"""What is typed reaches geomm as it was meant, in sh, PowerShell and cmd.exe."""

import ast
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from types import SimpleNamespace

import geopandas as gpd
import pytest
import typer.core

from geomm._quoting import quoted
from tests.conftest import ROOT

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


# A flag's value or a file's description in single quotes.
SINGLY_QUOTED = re.compile(r"(?<![\w-])(--[a-z][a-z-]*|-[no])[ =](\w+=)?'|(?<!\w)'[^'\s]*::[^']*'")


def texts_in(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value
        elif isinstance(node, ast.JoinedStr):
            yield "".join(part.value if isinstance(part, ast.Constant) else "X" for part in node.values)


def test_no_message_has_an_argument_in_single_quotes():
    assert SINGLY_QUOTED.search("as in --speed 'X=40km/h'") and SINGLY_QUOTED.search("all with 'X::*'.")
    texts = [text for path in (ROOT / "geomm").rglob("*.py") for text in texts_in(path)]
    assert [text for text in texts if SINGLY_QUOTED.search(text)] == []


def test_the_commands_of_the_docs_need_no_shell_in_particular():
    text = "\n".join(page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")])
    commands = re.findall(r"(?m)^    ((?:geomm|pip|python|dask) .*)", text)
    assert len(commands) > 40
    # Outside double quotes these mean something to one shell or another.
    assert [line for line in commands if re.search(r"['#$&|;,<>(){}*@\\]", re.sub(r'"[^"$`]*"', "", line))] == []
    assert [line for line in text.splitlines() if SINGLY_QUOTED.search(line)] == []


def test_a_hint_can_be_typed_as_it_stands(cli, tmp_path):
    for name in ("old towns", "new towns"):
        gpd.GeoSeries.from_xy([1, 2], [3, 4], crs=4326).to_file(tmp_path / "my map.gpkg", layer=name)
    hint = re.search(r"as in (.*), or take", cli("place", "my map.gpkg", "-n", 1)[2])[1]
    assert hint.startswith('"') and cli("place", *shlex.split(hint), "-n", 1)[0] == 0
