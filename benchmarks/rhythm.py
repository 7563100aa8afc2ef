"""How the rhythm's labels and the findings do on public recordings.

Only adults have beats that cardiologists labelled, so theirs are sped up to a fetal rate.
"""

import logging
from collections import Counter
from collections.abc import Iterator

import numpy as np
import wfdb

import fetalbeat
from benchmarks import data_folder
from fetalbeat.cli.console import print_table

FETAL_RR_S = 0.43
BEATS, PREMATURE = list("NLRBAaJSVrFejnE/fQ"), list("AaJSV")
SINUS_RHYTHMS = {"(N", "(B", "(T"}  # normal, bigeminy and trigeminy
FETUSES = "nifeadb/*.hea", "adfecgdb/*.edf", "nifecgdb/*.edf", "tokarev/*.edf"


def adult_rows() -> Iterator[list[str]]:
    """The last row pools the records in sinus rhythm."""
    total = np.zeros(3)
    for header in sorted(data_folder().glob("mitdb/*.hea")):
        marks = wfdb.rdann(str(header.with_suffix("")), "atr")
        rhythms = {note.strip("\0") for note in marks.aux_note if note.startswith("(")}
        is_beat = np.isin(marks.symbol, BEATS)
        time_s = marks.sample * FETAL_RR_S / np.median(np.diff(marks.sample[is_beat]))
        heart = fetalbeat.rhythm(fetalbeat.Beats.from_times(time_s[is_beat])).fetal
        early_s = time_s[np.isin(marks.symbol, PREMATURE)]
        counts = len(early_s), len(heart.premature_s), np.isin(heart.premature_s, early_s).sum()
        total += np.multiply(counts, rhythms <= SINUS_RHYTHMS)
        kinds = " ".join(sorted(rhythms)).replace("(", "")
        yield [header.stem, kinds, *map(str, counts), f"{heart.irregular_percent:.0f}"]
    f1 = 200 * total[2] / total[:2].sum()
    yield ["Sinus", f"F1 {f1:.1f}", *(f"{count:.0f}" for count in total), ""]


def fetal_rows() -> Iterator[list[str]]:
    for pattern in FETUSES:
        for path in sorted(data_folder().glob(pattern)):
            yield [path.stem, " ".join(finding.kind for finding in fetalbeat.ctg(path).findings)]


def labour_rows() -> list[list[str]]:
    results = map(fetalbeat.ctg, sorted(data_folder().glob("ctu-uhb/*.hea")))
    counts = Counter(finding.kind for result in results for finding in result.findings)
    return [[kind, str(count)] for kind, count in counts.most_common()]


if __name__ == "__main__":
    logging.getLogger("fetalbeat").setLevel(logging.ERROR)
    print_table(["Adult", "Rhythms", "Premature", "Found", "Matched", "Irregular, %"], adult_rows())
    print_table(["Fetus", "Findings"], fetal_rows())
    print_table(["Finding", "Labours"], labour_rows())
