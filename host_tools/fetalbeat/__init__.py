"""Desk tools for the fetalbeat monitor. A research instrument, not a medical device.

The public names are those in __init__.pyi. Each is imported on first use, so that the command line
starts at once, and a function among them is given a check of its arguments.
"""

from types import FunctionType

import lazy_loader

from fetalbeat_core import __version__ as __version__

_load, _, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [*_names, "__version__"]


def __dir__() -> list[str]:
    return list(__all__)


def __getattr__(name: str) -> object:
    found = _load(name)
    if isinstance(found, FunctionType):
        from fetalbeat.model.checks import checked

        found = globals()[name] = checked(found)
        found.__module__ = __name__  # where pickle must look for it
    return found
