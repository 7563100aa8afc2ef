"""The monitor without a terminal: one page in the browser, served from the user's own computer.

The page asks `server` for the state of `monitor` and of `folder` a few times a second, and shows
it. All state is on this side, so that a reload or a second tab loses nothing. `words` says it
plainly, and `rehearsal` stands in for a board and a pregnancy.
"""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from fetalbeat.app.folder import Folder
from fetalbeat.app.monitor import Monitor
from fetalbeat.app.rehearsal import earlier_weeks, worn_board
from fetalbeat.app.server import serving

USUAL_FOLDER = "fetalbeat-recordings"


@contextmanager
def running_app(
    folder: Path | None = None, *, port: str | None = None, demo: bool = False
) -> Iterator[str]:
    """Serve the page, and yield its address. A demo keeps out of the usual folder."""
    with ExitStack() as stack:
        if demo:
            port = stack.enter_context(worn_board())
            folder = folder or stack.enter_context(earlier_weeks())
        recordings = stack.enter_context(closing(Folder(folder or Path.home() / USUAL_FOLDER)))
        monitor = stack.enter_context(closing(Monitor(recordings, port)))
        yield stack.enter_context(serving(monitor, recordings, demo=demo))
