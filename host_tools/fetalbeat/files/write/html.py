"""Self-contained HTML pages. Whatever a template is given stays text."""

import jinja2

from fetalbeat.model import colours
from fetalbeat_core import __version__

DISCLAIMER = (
    "fetalbeat is a research instrument, not a medical device. "
    "This report describes a signal and gives no diagnosis."
)


def render(template: str, *, package: str, **context: object) -> str:
    """Fill in a template from `package`'s `templates` folder. It may extend `page.html`."""
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(
            [jinja2.PackageLoader(package), jinja2.PackageLoader(__package__)]
        ),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}  # and keys unsorted
    environment.globals.update(colours=colours, version=__version__, disclaimer=DISCLAIMER)
    return environment.get_template(template).render(context)
