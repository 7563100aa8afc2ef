"""The board's settings, which `fetalbeat deploy` has checked and completed."""

import json

from fetalbeat_core import CONFIG_FILE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Config = dict[str, Any]


def load_config() -> "Config":
    """Parts that are not fitted are left out of the pins."""
    with open(CONFIG_FILE) as file:
        config: Config = json.load(file)
    config["pins"] = {role: pin for role, pin in config["pins"].items() if pin is not False}
    return config
