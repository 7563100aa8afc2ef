import re
import tomllib

from benchmarks import PROJECT


def test_the_page_shows_the_floors_that_the_tree_is_held_to():
    page = (PROJECT / "docs" / "architecture.md").read_text("utf-8")
    rows = re.findall(r"^\| \d \|(.+?)\|", page, re.M)
    shown = [re.findall(r"`(\w+)`", row) for row in rows]
    settings = tomllib.loads((PROJECT / "pyproject.toml").read_text("utf-8"))
    contracts = settings["tool"]["importlinter"]["contracts"]
    (host,) = [each for each in contracts if each.get("containers") == ["fetalbeat"]]
    cli, app, *middle, model, errors = host["layers"]
    assert host["exhaustive"]
    assert shown == [[cli, app], *(layer.split(" | ") for layer in middle), [model, errors]]
