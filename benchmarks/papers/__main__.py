"""Print the four papers' claims beside our measurements on the recordings in FETALBEAT_DATA."""

import sys

from benchmarks import data_folder
from benchmarks.papers import gaikwad, ibrahimy, kupka, overview, shwetar
from benchmarks.papers.subjects import read_subjects
from fetalbeat.board.emulators.rp2040.pico import find_firmware
from fetalbeat.errors import FetalbeatError


def show(section: list[str]) -> None:
    print(*section, sep="\n\n", end="\n\n", flush=True)


def main() -> None:
    print("Measuring; this takes a few minutes.", file=sys.stderr)
    data = data_folder()
    try:
        find_firmware()  # its absence should not show only after the long work
        subjects = read_subjects(data / "adfecgdb")
        show(overview.section(subjects, data))
        show(shwetar.section(subjects))
        show(gaikwad.section(subjects))
        show(ibrahimy.section(subjects, data))
        show(kupka.section(subjects))
    except FetalbeatError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
