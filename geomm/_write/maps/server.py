"""Serving a result's maps on loopback, where they have the address that OpenStreetMap's servers ask for."""

from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from socketserver import TCPServer, ThreadingMixIn
from urllib.parse import unquote

from geomm._errors import InputError
from geomm._read.spec import composed
from geomm._write.disk import as_spelled
from geomm._write.folder import required_summary
from geomm._write.plan_files import MAP

_LOOPBACK = "127.0.0.1"


def maps_in(folder: Path) -> dict[str, Path]:
    """By the paths that they are served at."""
    summary = required_summary(folder)
    if not (folder / MAP).is_file():
        raise InputError(f"{folder} has no {MAP}. A plan from a matrix has one only if its --sites have coordinates.")
    folder = folder.resolve()
    names = [Path(row["folder"]).name for row in summary.get("plans", ()) if row.get("folder")]
    inner = {
        f"/{composed(name)}/{MAP}": folder / own / MAP
        for name, own in zip(names, as_spelled(folder, names), strict=True)
    }
    return {"/": folder / MAP, f"/{MAP}": folder / MAP, **inner}


class _Handler(BaseHTTPRequestHandler):
    server: "MapServer"

    def _page(self) -> bytes | HTTPStatus:
        # A page elsewhere can have its own name resolve to loopback, and its requests then carry that name.
        if [host.lower() for host in self.headers.get_all("Host", [])] not in ([host] for host in self.server.hosts):
            return HTTPStatus.FORBIDDEN
        path = self.server.maps.get(composed(unquote(self.path.partition("?")[0])))
        try:
            # A link may lead to any file.
            return path.read_bytes() if path is not None and path.resolve() == path else HTTPStatus.NOT_FOUND
        except OSError:
            return HTTPStatus.NOT_FOUND

    def do_GET(self) -> None:
        page = self._page()
        if isinstance(page, HTTPStatus):
            self.send_error(page)
            return
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", "text/html; charset=utf-8")
        self.send_header("Content-Length", str(len(page)))
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(page)

    do_HEAD = do_GET

    def log_message(self, format: str, *arguments: object) -> None:
        pass


class MapServer(ThreadingMixIn, HTTPServer):
    daemon_threads = True

    def __init__(self, folder: Path) -> None:
        self.maps = maps_in(folder)
        super().__init__((_LOOPBACK, 0), _Handler)
        self.hosts = [f"{name}:{self.server_address[1]}" for name in (_LOOPBACK, "localhost")]
        self.address = f"http://{self.hosts[0]}/"

    def server_bind(self) -> None:
        """Without the look-up of the machine's name, which can take many seconds."""
        TCPServer.server_bind(self)

    def handle_error(self, request: object, client_address: object) -> None:
        """A browser that hangs up is no fault."""
