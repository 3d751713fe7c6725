"""Tells which tests of a table were stopped before they broke, however the table says so."""

import re

import numpy as np
from numpy.typing import NDArray

from host_sim.files.faults import quoted
from host_sim.tables.cells import is_blank
from host_sim.tables.headings import words
from lifemeter.fit.sheet import NO, STOPPED_MARK, YES, Sheet

_NOT = r"(no|not|non|never|without|didn t|un|kein|ohne) ?"
_BROKE = r"fail(ed|ure|ures|s)?|fractured?|br(oke|oken|eak|eakage)|ruptured?|crack(ed)?|separat(ed|ion)|bruch|gebrochen"
_STOPPED = (
    r"r[ua]n ?(outs?|through)|dnf|censored|suspen(ded|sion)|surviv(ed|or|al)|stopped|discontinued|interrupted"
    r"|terminated|aborted|halted|intact|ongoing|in progress|still running|durchläufer|durchlaeufer"
)
# Cells that speak only in a column that is known to hold outcomes.
_SHORT = {True: ("r", "ro", "r o", "s", "nf", "pass", "passed", "removed"), False: ("f", "b", "valid")}
_OUTCOME = r"status|outcome|result|results|event|ergebnis"
# A column that says where or how a specimen broke is no yes or no.
_DETAIL = r"mode|location|site|origin|type|position|surface|cycles|life|time|hours|stress|strain|to|at|length"
_HOW_IT_BROKE = r"(failure|fracture) (mode|type|location|site|origin)|(mode|type) of (failure|fracture)"


def runouts(sheet: Sheet) -> NDArray[np.bool_]:
    """A test is a run-out if any column says so: by a yes or no, in words, or by a > before its life."""
    stopped = np.zeros(len(sheet.table.lines), dtype=bool)
    for column in range(len(sheet.table.names)):
        stopped |= _in_column(sheet, column)
    return stopped


def broken(sheet: Sheet) -> NDArray[np.bool_]:
    """For the methods that can use only tests run to failure."""
    stopped = runouts(sheet)
    if stopped.any():
        sheet.warnings.append(f"{stopped.sum()} tests stopped before failure are left out")
    return ~stopped


def _says_stopped(text: str) -> bool | None:
    """True for "run-out" or "did not fail", False for "failed" or "no run-out", and None for other words."""
    said = words(text)
    if re.search(rf"\b{_NOT}({_STOPPED})\b", said):
        return False
    if re.search(rf"\b({_STOPPED}|{_NOT}({_BROKE}))\b", said):
        return True
    return False if re.search(rf"\b({_BROKE})\b", said) else None


def _in_column(sheet: Sheet, column: int) -> NDArray[np.bool_]:
    cells, name = sheet.table.texts(column), words(sheet.table.names[column])
    if column in sheet.lives:
        return np.array([bool(STOPPED_MARK.search(cell)) for cell in cells])
    if not _holds_outcomes(name, cells):
        return _in_remarks(sheet, column)
    yes_is_stopped = True if name in ("ro", "r o") else _says_stopped(name)
    if key := _key_in(sheet.table.headings[column]):
        yes_is_stopped = key.get("1", not key.get("0", True))
    outcomes = [_outcome(cell, yes_is_stopped) for cell in cells]
    # Beside the word "run-out", a blank is a test that broke.
    blank = False if True in outcomes and False not in outcomes else None
    for row, cell in enumerate(cells):
        if outcomes[row] is None and (blank is None or not is_blank(cell)):
            raise sheet.error(f"cannot read {quoted(cell)}; write runout or failed", row, column)
    return np.array([bool(outcome) for outcome in outcomes])


def _holds_outcomes(name: str, cells: list[str]) -> bool:
    """Where a column is known to hold them, every cell must be read. "Rupture elongation" is no such column."""
    if re.fullmatch(rf"ro|r o|{_OUTCOME}|{_STOPPED}|({_NOT})?({_BROKE})", name):
        return True
    said = {words(cell) for cell in cells if not is_blank(cell)}
    if re.search(rf"\b({_OUTCOME})\b", name):
        return not any(re.fullmatch(r"[\d ]+", each) for each in said - {*YES, *NO})
    # Beside "failed", a short word such as "pass" or "NF" is an outcome, whatever the column is called.
    if said & {*_SHORT[True]} and (others := said - {*_SHORT[True]}):
        in_full = all(re.fullmatch(_BROKE, each) for each in others)
        if in_full and not any(is_blank(cell) for cell in cells):
            return True
    if re.search(rf"\b({_DETAIL})\b", name) or _says_stopped(name) is None:
        return False
    return bool(said & {*YES, *NO}) and not any(re.fullmatch(r"[\d ]+", each) for each in said - {*YES, *NO})


def _in_remarks(sheet: Sheet, column: int) -> NDArray[np.bool_]:
    of_failure = bool(re.fullmatch(_HOW_IT_BROKE, words(sheet.table.names[column])))
    cells = sheet.table.texts(column)
    stopped = np.array([_in_a_remark(cell) or (of_failure and words(cell) == "none") for cell in cells])
    if stopped.any():
        sheet.warnings.append(
            f"{sheet.table.source}: run-outs by the words in column {quoted(sheet.table.headings[column])}: "
            f"{stopped.sum()}, from line {sheet.table.lines[stopped.argmax()]}; check them"
        )
    return stopped


def _in_a_remark(cell: str) -> bool:
    """A remark that also speaks of a failure, such as "stopped at a crack", is of a specimen that broke."""
    said = re.sub(rf"\b{_NOT}({_BROKE})\b", "runout", words(cell))
    return said in ("ro", "r o") or (bool(_says_stopped(said)) and not re.search(rf"\b({_BROKE})\b", said))


def _key_in(heading: str) -> dict[str, bool]:
    """Of a heading such as "status (1 = failed, 0 = run-out)"."""
    pairs = (
        (digit, _says_stopped(text))
        for digit, text in re.findall(r"\b([01])\s*[=:]\s*([^\d,;)\]]+)", heading)
    )
    return {digit: stopped for digit, stopped in pairs if stopped is not None}


def _outcome(cell: str, yes_is_stopped: bool | None) -> bool | None:
    said = words(cell)
    if yes_is_stopped is not None and said in (*YES, *NO):
        return yes_is_stopped == (said in YES)
    if is_blank(cell):
        return False if yes_is_stopped else None
    if _in_a_remark(cell) or said in _SHORT[True]:
        return True
    return False if said in _SHORT[False] or _says_stopped(cell) is not None else None
