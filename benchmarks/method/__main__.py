"""Renew the scores and the figure of docs/method.md from the recordings in FETALBEAT_DATA."""

import sys

from benchmarks import PROJECT, data_folder
from benchmarks.method import scores, stages
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import atomic_output

HEADING = "## Scores\n"


def main() -> None:
    page = PROJECT / "docs" / "method.md"
    print("Measuring; this takes a few minutes.", file=sys.stderr)
    try:
        measured = scores.sections(data_folder())
    except FetalbeatError as error:
        sys.exit(f"error: {error}")
    stages.draw(page.parent / "images" / "stages.png")
    written = page.read_text("utf-8").partition(HEADING)[0]
    with atomic_output(page) as scratch:
        scratch.write_text("\n\n".join([written + HEADING.strip(), *measured]) + "\n", "utf-8")
    print(page)


if __name__ == "__main__":
    main()
