"""What the page may ask for, and who may ask: this computer, this page, and only with the token.

The token is the first part of each path. A cookie would go to every other server on this computer.
"""

import asyncio
import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.resources import files
from time import monotonic
from typing import Any, BinaryIO

from tornado import httpserver, netutil, web

from fetalbeat.app import words
from fetalbeat.app.folder import Folder
from fetalbeat.app.monitor import TRACE_S, Monitor
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.write.html import render

LOOPBACK = "127.0.0.1"
LARGEST_FILE = 1 << 30  # two days of four leads as EDF take 0.7 GB
LARGEST_FORM = 4096
TAB_S = 3
DISCLAIMER = (
    "fetalbeat is a research instrument, not a medical device. It must not guide or delay care."
)
REFUSED = "This address is not, or no longer, the app's. Use the one that fetalbeat app printed."
POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'; "
PAGE_POLICY = POLICY + "script-src 'self'; connect-src 'self'; frame-src 'self'; base-uri 'none'"
# A report shows what was in a file, so it may run its own script but ask nothing of the app.
REPORT_POLICY = POLICY + "script-src 'unsafe-inline'; sandbox allow-scripts allow-modals"


class Guarded(web.RequestHandler):
    """Every request comes through here first."""

    def initialize(self) -> None:
        self.monitor: Monitor = self.settings["monitor"]
        self.folder: Folder = self.settings["folder"]

    def set_default_headers(self) -> None:
        self.set_header("Content-Security-Policy", PAGE_POLICY)
        self.set_header("Cache-Control", "no-store")
        self.set_header("Referrer-Policy", "same-origin")
        self.set_header("X-Content-Type-Options", "nosniff")

    def prepare(self) -> None:
        host, origin = self.request.headers.get("Host"), self.request.headers.get("Origin")
        token = self.request.path[1:].partition("/")[0]
        if (
            host not in self.settings["hosts"]
            or origin not in (None, f"http://{host}")
            or not secrets.compare_digest(token.encode(), self.settings["token"].encode())
        ):
            raise web.HTTPError(403)

    def write_error(self, status_code: int, **details: Any) -> None:
        error = details.get("exc_info", (None, None))[1]
        if isinstance(error, web.HTTPError):
            message = REFUSED if status_code in (403, 404) else "The app cannot do that."
        else:
            message = words.disk_trouble(error) or str(error) or "The app ran into a fault."
            self.set_status(400 if isinstance(error, FetalbeatError) else 500)
        if "text/html" in self.request.headers.get("Accept", ""):
            self.render_page("message.html", message=message)
        else:
            self.write({"message": message})

    def log_exception(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        """Only our own faults are for the terminal. The page tells of the rest."""
        if not isinstance(error, FetalbeatError | OSError | web.HTTPError):
            super().log_exception(kind, error, traceback)

    def render_page(self, template: str, **context: object) -> None:
        page = render(template, package="fetalbeat.app", disclaimer=DISCLAIMER, **context)
        self.write(page.encode(errors="replace"))


class Unknown(Guarded):
    def prepare(self) -> None:
        super().prepare()
        raise web.HTTPError(404)


class Page(Guarded):
    def get(self) -> None:
        demo = self.settings["demo"]
        self.render_page("app.html", demo=demo, largest=LARGEST_FILE, trace_s=TRACE_S)


class Script(Guarded):
    def get(self, name: str) -> None:
        self.set_header("Content-Type", "text/javascript; charset=utf-8")
        self.write((files("fetalbeat.app") / "scripts" / name).read_bytes())


class State(Guarded):
    def get(self, tab: str, after: str) -> None:
        now, tabs = monotonic(), self.settings["tabs"]
        tabs = self.settings["tabs"] = {each: at for each, at in tabs.items() if now - at < TAB_S}
        tabs[tab] = now
        self.write(self.monitor.state(int(after)) | {"work": self.folder.work, "tabs": len(tabs)})


class Ports(Guarded):
    def get(self) -> None:
        self.write(self.monitor.ports())

    def post(self) -> None:
        self.monitor.choose(self.get_body_argument("port"))


class Jobs(Guarded):
    def post(self, kind: str) -> None:
        self.write({"number": self.monitor.begin(kind)})


class Recordings(Guarded):
    def get(self) -> None:
        self.write(self.folder.listing())


class Due(Guarded):
    def post(self) -> None:
        self.folder.set_due(self.get_body_argument("due"))


class Aside(Guarded):
    def post(self, key: str) -> None:
        self.folder.put_aside(key)


class Report(Guarded):
    async def get(self, key: str, ending: str) -> None:
        made = self.folder.trend() if key == "trend" else self.folder.report(key, ending)
        content = (await asyncio.wrap_future(made)).read_bytes()
        if content.startswith(b"%PDF"):
            self.set_header("Content-Type", "application/pdf")
            self.clear_header("Content-Security-Policy")  # it would keep the browser's viewer out
        else:
            self.set_header("Content-Security-Policy", REPORT_POLICY)
        self.write(content)


@web.stream_request_body
class Upload(Guarded):
    """The file is written as it comes, and appears in the folder whole or not at all.

    A failure is told at the end, since a browser listens only once it has sent everything.
    """

    _file: BinaryIO | None = None
    _failure: Exception | None = None

    def prepare(self) -> None:
        super().prepare()
        size = self.request.headers.get("Content-Length", "")
        if not size.isdecimal() or int(size) > LARGEST_FILE:
            raise FetalbeatError(f"It is too large. The limit is {LARGEST_FILE >> 20} MB.")
        self.request.connection.set_max_body_size(LARGEST_FILE)  # type: ignore[union-attr]
        try:
            self._scratch = self.folder.scratch_for(self.path_args[0])
            self._file = self._scratch.open("xb")
        except (FetalbeatError, OSError) as error:
            self._failure = error

    def data_received(self, chunk: bytes) -> None:
        try:
            if self._file and not self._failure:
                self._file.write(chunk)
        except OSError as error:
            self._failure = error

    def put(self, name: str) -> None:
        if self._failure:
            raise self._failure
        assert self._file
        self._file.close()
        self.write(self.folder.keep(self._scratch, name))

    def on_finish(self) -> None:
        if self._file:
            with suppress(OSError):
                self._file.close()
            self._scratch.unlink(missing_ok=True)

    def on_connection_close(self) -> None:
        super().on_connection_close()
        self.on_finish()


ROUTES = {
    "": Page,
    r"((?:app|live|recordings|page)\.js)": Script,
    r"state/(\w{1,32})/(\d{1,15})": State,
    "ports": Ports,
    "(start|save|erase)": Jobs,
    "recordings": Recordings,
    "due": Due,
    r"aside/(\w+)": Aside,
    r"reports/(\w+)(\.html|\.pdf)": Report,
    "files/(.*)": Upload,
}


@contextmanager
def serving(monitor: Monitor, folder: Folder, *, demo: bool) -> Iterator[str]:
    """Serve from a thread of its own, on a free port, and yield the page's address."""
    sockets = netutil.bind_sockets(0, LOOPBACK)
    port, token = sockets[0].getsockname()[1], secrets.token_hex(16)
    application = web.Application(
        [(f"/[^/]+/{path}", handler) for path, handler in ROUTES.items()],
        default_handler_class=Unknown,
        log_function=lambda handler: None,
        hosts=(f"{LOOPBACK}:{port}", f"localhost:{port}"),
        token=token,
        monitor=monitor,
        folder=folder,
        demo=demo,
        tabs={},
    )
    ended = threading.Event()

    async def serve() -> None:
        server = httpserver.HTTPServer(application, max_body_size=LARGEST_FORM)
        server.add_sockets(sockets)
        while not ended.is_set():
            await asyncio.sleep(0.1)
        server.stop()
        await server.close_all_connections()

    thread = threading.Thread(target=lambda: asyncio.run(serve()), daemon=True)
    thread.start()
    try:
        yield f"http://{LOOPBACK}:{port}/{token}/"
    finally:
        ended.set()
        thread.join()
