"""The manual's `sh` and `python` examples are run. Those in `console` are only parsed."""

import re
import shlex
from pathlib import Path
from xml.etree import ElementTree

import pytest
import typer
from markdown_it import MarkdownIt

import fetalbeat
from fetalbeat.board.deploy.chips import ESP32, ESP32_C3, ESP32_S3, PICO, SPI_ROLES
from fetalbeat.cli import app

PROJECT = Path(__file__).parents[1]
DOCS = PROJECT / "docs"
PAGES = [PROJECT / "README.md", *sorted(DOCS.rglob("*.md"))]
COMMANDS = typer.main.get_command(app)


def tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text("utf-8"))


def examples(page, *languages):
    fences = [token for token in tokens(page) if token.type == "fence"]
    return [(fence.info, fence.content) for fence in fences if fence.info in languages]


def anchors(page):
    parsed = tokens(page)
    titles = [parsed[at + 1].content for at, t in enumerate(parsed) if t.type == "heading_open"]
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def links(page):
    """The file and the anchor of each link or picture that stays within the project."""
    for child in (child for token in tokens(page) for child in token.children or []):
        link = child.attrs.get("href") or child.attrs.get("src")
        if link and not link.startswith("http"):
            name, _, anchor = link.partition("#")
            yield (page.parent / name).resolve() if name else page, anchor


def default_pins(chip):
    return dict(zip(SPI_ROLES, chip.spi_pins, strict=True)) | chip.pins


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page, "sh", "python")], ids=lambda page: page.name
)
def test_the_examples_of_a_page_run_in_an_empty_folder(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in examples(page, "sh", "python"):
        if language == "python":
            exec(text, names)
            continue
        for program, *arguments in map(shlex.split, text.splitlines()):
            assert program == "fetalbeat"
            assert not COMMANDS.main(arguments, standalone_mode=False)


def test_commands_that_need_a_board_or_data_have_valid_options():
    shown = [
        shlex.split(line)[2:]
        for page in PAGES
        for _, text in examples(page, "console")
        for line in text.splitlines()
        if line.startswith("$ fetalbeat ")
    ]
    assert len(shown) > 10
    for name, *arguments in shown:
        COMMANDS.commands[name].make_context(name, arguments)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{target.name}#{anchor}"


def test_the_readme_leads_to_every_page():
    readme, *others = PAGES
    assert {page.resolve() for page in others} <= {target for target, _ in links(readme)}


def test_every_page_that_the_code_names_exists():
    folders = ("shared", "device", "host_tools", "benchmarks", "tests")
    sources = [path for folder in folders for path in (PROJECT / folder).rglob("*.py")]
    named = {
        name
        for path in sources
        for name in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8"))
    }
    assert named
    assert {name for name in named if not (PROJECT / name).exists()} == set()


def test_every_public_name_exists_and_is_in_the_manual():
    manual = (DOCS / "api.md").read_text("utf-8")
    for name in set(fetalbeat.__all__) - {"__version__"}:
        assert callable(getattr(fetalbeat, name))
        assert re.search(f"`{name}[`(]", manual), name


def test_the_wiring_picture_shows_the_default_pins():
    """Its wires are level, so each name stands at the height of the pin that it is wired to."""
    texts = ElementTree.parse(DOCS / "images" / "wiring.svg").iterfind("{*}text")
    height = {text.text: float(text.get("y")) for text in texts}
    pins = default_pins(PICO)
    names = {role: role.upper() for role in SPI_ROLES} | {"uart_tx": "RX", "uart_rx": "TX"}
    for role, name in names.items():
        assert height[name] == height[f"GP{pins[role]}"], role
    assert height["Button"] < height[f"GP{pins['button']}"] < height["Button"] + 40


def test_the_table_of_pins_shows_the_defaults():
    page = (DOCS / "reference" / "hardware.md").read_text("utf-8")
    for role in default_pins(PICO):
        pins = [default_pins(chip).get(role, "none") for chip in (PICO, ESP32, ESP32_S3, ESP32_C3)]
        (row,) = re.findall(rf"^\| `{role}` .*", page, re.MULTILINE)
        assert row.endswith(f"| {' | '.join(map(str, pins))} |"), role
