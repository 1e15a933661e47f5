"""`geomm qgis`: the plugin, with its algorithms derived from the other commands."""

import json
from pathlib import Path
from typing import Any

import typer

from geomm._cli import console
from geomm._cli import options as o
from geomm._cli.compiling import compile_solver
from geomm._errors import InputError

app = typer.Typer(help="Use geomm from QGIS's Processing Toolbox.", no_args_is_help=True, rich_markup_mode=None)

_output = o._group("Output")
_PROFILE = _output("profile", str, "DIR", "The QGIS profile's folder (default: the one that QGIS starts with).")
_TO_ZIP = _output("output", str, "FILE", "The zip to write.", "-o", "--output")


def description() -> dict[str, Any]:
    from geomm._cli.commands import app as geomm
    from geomm._qgis.description import describe

    commands = geomm.registered_commands
    return describe({one.name or one.callback.__name__: one.callback for one in commands if one.callback})


@app.command(cls=o.GroupedHelp)
@o.takes(_PROFILE)
def install(**options: Any) -> None:
    """Put the plugin into QGIS, tied to this copy of geomm, and compile the solver."""
    from geomm._qgis import installing, profiles

    for profile in [Path(options["profile"]).expanduser()] if options["profile"] else profiles.users_profiles():
        is_new = not profile.exists()
        console.say(f"Installed the plugin in {installing.install(description(), profile)}, and turned it on.")
        if is_new:
            console.say(
                "That profile is new. If QGIS does not show geomm, run this again with --profile and the folder that "
                "Settings > User Profiles > Open Active Profile Folder shows."
            )
    try:
        compile_solver()
    except InputError as error:
        console.complain("Warning", str(error))
    console.say("Start QGIS, or restart it. Then open Processing > Toolbox > geomm > Place centers.")


@app.command("zip", cls=o.GroupedHelp)
@o.takes(_TO_ZIP, o.OVERWRITE)
def pack(**options: Any) -> None:
    """Write the plugin for QGIS's "Install from ZIP"."""
    from geomm._qgis.packing import write_zip
    from geomm._write import one_file

    path = Path(options["output"] or "")
    if path.suffix.lower() != ".zip" or path.is_dir():
        raise InputError("Name the zip file with -o, as in -o geomm_qgis.zip.")
    if path.exists() and not options["overwrite"]:
        raise InputError(f"{path} exists. Replace it with --overwrite, or choose another -o.")
    one_file.replace(path, lambda staged: write_zip(description(), staged))
    console.say(f"Saved {path}. In QGIS, choose Plugins > Manage and Install Plugins > Install from ZIP.")
    console.say("The plugin looks for geomm in Settings > Options > Processing > Providers > geomm, then on the PATH.")


@app.command(hidden=True)
def describe() -> None:
    """The plugin asks for this, to see whether it fits this geomm."""
    print(json.dumps(description()))
