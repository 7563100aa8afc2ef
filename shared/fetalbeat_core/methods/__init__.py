"""The detection methods by name: our own, and the published ones that it is compared with."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fetalbeat_core.stream import Method

DEFAULT_METHOD = "fetalbeat"

# Module and class. A module is imported on demand, because code takes heap on the board.
METHODS = {
    DEFAULT_METHOD: ("fetalbeat_core.detector.chain", "Detector"),
    "shwetar": ("fetalbeat_core.methods.shwetar", "Shwetar"),
    "shwetar-subtracted": ("fetalbeat_core.methods.shwetar", "ShwetarSubtracted"),
    "gaikwad": ("fetalbeat_core.methods.gaikwad", "Gaikwad"),
    "ibrahimy": ("fetalbeat_core.methods.ibrahimy", "Ibrahimy"),
    "blanking": ("fetalbeat_core.methods.blanking", "Blanking"),
}


def create_method(name: str, leads: int) -> "Method":
    if name not in METHODS:
        raise ValueError(f"unknown method {name}: choose from {', '.join(sorted(METHODS))}")
    module, title = METHODS[name]
    method: Method = getattr(__import__(module, None, None, [title]), title)(leads)
    return method
