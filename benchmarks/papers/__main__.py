"""Regenerate docs/papers.md from the public recordings in FETALBEAT_DATA."""

import argparse
import sys
from pathlib import Path

from benchmarks import PROJECT, data_folder
from benchmarks.papers import gaikwad, ibrahimy, kupka, overview, shwetar
from benchmarks.papers.subjects import read_subjects
from fetalbeat.board.emulators.rp2040.pico import find_firmware
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import atomic_output

INTRODUCTION = """\
# The four papers

Four published low-cost systems run here beside the default method, as integer streaming code for
the same board. Choose one with `--method`, or with `method` in the board's configuration. Each
one's docstring in `shared/fetalbeat_core/methods` lists where it departs from its paper, and why.
[Validation](validation.md) defines the scores and says where the data come from.

This page is generated, figures and verdicts alike. It takes a few minutes and a UF2 image:

```console
$ python -m benchmarks.papers
```"""


def write_page(data: Path, docs: Path) -> None:
    find_firmware()  # its absence should not show only after the long work
    subjects = read_subjects(data / "adfecgdb")
    sections = [
        overview.section(subjects, data),
        shwetar.section(subjects, docs),
        gaikwad.section(subjects),
        ibrahimy.section(subjects, data),
        kupka.section(subjects),
    ]
    with atomic_output(docs / "papers.md") as scratch:
        scratch.write_text("\n\n".join([INTRODUCTION, *map(str, sections)]) + "\n", "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--docs", type=Path, default=PROJECT / "docs", help="the folder to write to"
    )
    docs = parser.parse_args().docs
    print("Measuring; this takes a few minutes.", file=sys.stderr)
    try:
        write_page(data_folder(), docs)
    except FetalbeatError as error:
        sys.exit(f"error: {error}")
    print(docs / "papers.md")


if __name__ == "__main__":
    main()
