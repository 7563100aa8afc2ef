"""Renew the manual's scores and its figure of the stages, from the recordings in FETALBEAT_DATA.

The tables that the manual leaves out are printed.
"""

import sys

from benchmarks import PROJECT, data_folder
from benchmarks.method import scores, stages
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import atomic_output

PAGE = PROJECT / "docs" / "reference" / "detector.md"
HEADING = "## Scores\n"


def main() -> None:
    print("Measuring; this takes a few minutes.", file=sys.stderr)
    try:
        measured, further = scores.sections(data_folder())
    except FetalbeatError as error:
        sys.exit(f"error: {error}")
    stages.draw(PROJECT / "docs" / "images" / "stages.png")
    written = PAGE.read_text("utf-8").partition(HEADING)[0]
    with atomic_output(PAGE) as scratch:
        scratch.write_text("\n\n".join([written + HEADING.strip(), *measured]) + "\n", "utf-8")
    print(*further, f"The other scores are in {PAGE}.", sep="\n\n")


if __name__ == "__main__":
    main()
