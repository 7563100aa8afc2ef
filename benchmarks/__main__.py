"""Run the benchmarks, all or those named, and gather their figures in build/bench.json."""

import argparse
import importlib
import json
import sys
from pathlib import Path
from typing import Any

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import atomic_output

BENCHMARKS = ("rp2040", "esp32c3", "host", "report", "study", "view", "app", "endurance")
OUTPUT = Path("build/bench.json")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"unknown benchmark {min(unknown)}: choose from {', '.join(BENCHMARKS)}")

    results: dict[str, Any] = json.loads(OUTPUT.read_text()) if names and OUTPUT.exists() else {}
    failed = []
    for name in names or BENCHMARKS:
        print(f"Measuring {name}, which may take minutes", file=sys.stderr)
        try:
            results[name] = importlib.import_module(f"benchmarks.{name}").measure()
        except FetalbeatError as error:  # such as a missing firmware image; the others can run
            results[name] = {"not_measured": str(error)}
            failed.append(f"{name} was not measured: {error}")
        with atomic_output(OUTPUT) as scratch:
            scratch.write_text(json.dumps(results, indent=2) + "\n")
    print(OUTPUT.read_text(), end="")
    sys.exit("\n".join(failed) or None)


if __name__ == "__main__":
    main()
