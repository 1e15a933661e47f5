"""Showing a result's map in the browser."""

import contextlib
import sys
import threading
import webbrowser
from pathlib import Path

from geomm._errors import InputError
from geomm._write.maps.server import MapServer


def serve(folder: Path, opens_browser: bool, as_json: bool = False) -> None:
    """Until Ctrl-C."""
    try:
        server = MapServer(folder)
    except OSError as error:
        raise InputError(f"The map cannot be served ({error}). Open map.html in {folder} from the disk.") from error
    with server, contextlib.suppress(KeyboardInterrupt):
        sys.stdout.flush()
        print(
            f"The map is at {server.address} until you press Ctrl-C.", file=sys.stderr if as_json else None, flush=True
        )
        if opens_browser:
            # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
        server.serve_forever()
