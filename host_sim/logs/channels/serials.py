"""Which engine a log is of: its serial, and its position where the rows are labelled."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from host_sim.logs.channels.matching import Candidate
from host_sim.logs.channels.names import match_name
from host_sim.logs.rows.labels import bare_label
from host_sim.logs.signals import Recording

# It has a digit other than 0, and is no measurement.
_SERIAL = re.compile(r"(?=.*[1-9])(?!\d*[.,]\d*$|.*e[-+]\d+$)\w[\w ./-]{0,39}")


def voted_serial(candidates: Sequence[Candidate], recording: Recording) -> str | None:
    if len(candidates) != 1:
        return None
    column, votes = candidates[0].column, Counter[str]()
    if texts := recording.labels.get(column):
        cells = {texts[0]: 1} if texts.count(texts[0]) == len(texts) else Counter(texts)
    else:
        values, counts = np.unique(recording.signals[column].values, return_counts=True)
        cells = dict(zip(map(str, values.tolist()), counts.tolist(), strict=True))
    for cell, count in cells.items():
        if label := bare_label(cell):
            votes[label] += count
    for serial, count in votes.most_common(1):
        if count > 0.8 * votes.total() and _SERIAL.fullmatch(serial):
            return serial
    return None


def engines_of_labels(labels: Sequence[str], are_serials: bool) -> list[tuple[str, str | None, str]]:
    """The position, serial and label of each, by position. Labels that are no positions are numbered in order."""
    matches = [match_name(f"{label} n2", "n2") for label in labels]
    sides = [match.engine if match else None for match in matches]
    numbers = {"left": "1", "centre": "2", "right": "3" if "centre" in sides else "2"}
    positions = [numbers.get(side, side) for side in sides if side]
    if not are_serials and len(set(positions)) == len(labels):
        return sorted((position, None, label) for position, label in zip(positions, labels, strict=True))
    return [
        (str(n), label if _SERIAL.fullmatch(label) else None, label)
        for n, label in enumerate(sorted(labels), 1)
    ]
