"""`assess parts`: a parts list, sorted into groups and checked."""

import math
from pathlib import Path

from host_sim.logs.faults import listed
from host_sim.logs.headings import words
from lifemeter.cli.fitting.answer import Answer
from lifemeter.cli.fitting.sheet import NO, YES, Sheet
from lifing.parts import GROUPS, Demands, Finding, Part, assess_part, joint_failure_probability

_NAME = ("part", "name")
_TEXTS = ("kind", "criterion", "sized_by")
_FIGURES = (
    *("strength", "load", "strength_cv", "load_cv", "strength_tests", "load_tests", "rated_hours"),
    *("torsion_strength", "torsion_load", "diameter_mm", "preload", "preload_cv", "load_share"),
    *("cycles", "slope", "strength_cycles"),
)


def answer(path: Path, demands: Demands) -> Answer:
    found = Answer()
    sheet = Sheet(path, found.warnings)
    parts = _read(sheet)
    findings = []
    for row, part in enumerate(parts):
        with sheet.naming(row):
            findings.append(assess_part(part, demands))
    _describe(found, list(zip(parts, findings, strict=True)), demands)
    found.draw = lambda plots: plots.parts(parts, findings)
    return found


def _read(sheet: Sheet) -> list[Part]:
    names = sheet.table.texts(sheet.require(_NAME))
    columns = {
        key: column for key in (*_TEXTS, *_FIGURES, "twisted") if (column := sheet.find([key])) is not None
    }
    texts = {key: sheet.table.texts(columns[key]) for key in _TEXTS if key in columns}
    figures = {key: sheet.table.numbers(columns[key]) for key in _FIGURES if key in columns}
    if "twisted" in columns:
        figures["twisted"] = sheet.choices(columns["twisted"], (*YES, ""), NO).astype(float)
    _check_columns(sheet, columns)
    parts = []
    for row, name in enumerate(names):
        with sheet.naming(row):
            given = {
                key: float(column[row]) for key, column in figures.items() if not math.isnan(column[row])
            }
            parts.append(
                Part(
                    name,
                    figures=given,
                    **{key: words(cells[row]) for key, cells in texts.items() if cells[row]},
                )
            )
    return parts


def _check_columns(sheet: Sheet, columns: dict[str, int]) -> None:
    # Rows mix stresses and forces, so nothing is converted, and units that differ cannot be let through.
    for pair in (("strength", "load"), ("torsion_strength", "torsion_load"), ("preload", "load")):
        if len({sheet.table.units[columns[key]] for key in pair if key in columns} - {None}) > 1:
            raise sheet.error(
                f"{' and '.join(pair)} are in different units; give stresses in MPa and forces in N"
            )
    for key, unit in (("diameter_mm", "mm"), ("rated_hours", "hours")):
        if key in columns and sheet.table.units[columns[key]] not in (None, unit, "h"):
            raise sheet.error(f"give it in {unit}", column=columns[key])
    used = {*columns.values(), sheet.find(_NAME), sheet.find(["note", "notes"])}
    if unused := [heading for index, heading in enumerate(sheet.table.headings) if index not in used]:
        sheet.warnings.append(
            f"{sheet.table.source}: the columns {listed(unused)} are not used; check their spelling"
        )


def _describe(found: Answer, results: list[tuple[Part, Finding]], demands: Demands) -> None:
    found.table(
        ["part", "group", "factor", "limiting", "P(failure)", "load allowed", "life, cycles", "verdict"],
        (
            [
                ", ".join(filter(None, (part.name, part.criterion))),
                *(finding.group, finding.safety_factor, finding.limiting_factor),
                None if finding.failure_probability is None else f"{finding.failure_probability:.3g}",
                *(finding.allowed_load, finding.life_cycles, "ok" if finding.passed else "FAILS"),
            ]
            for part, finding in sorted(results, key=lambda result: result[1].group)
        ),
        text_columns=(0, 7),
    )
    found.facts(
        {f"group {group}": GROUPS[group] for group in sorted({finding.group for _, finding in results})}
    )
    risk = joint_failure_probability([finding for _, finding in results])
    found.say(f"Failure probability of the rows that have one, together: {risk:.3g}")
    if candidates := list(dict.fromkeys(part.name for part, finding in results if finding.group == 6)):
        found.say(f"Candidates for monitoring: {', '.join(candidates)}")
    for part, finding in results:
        if not finding.passed:
            short = finding.failure_probability is None
            why = (
                "does not outlast the overhaul"
                if short
                else f"has a failure probability above {demands.failure_probability:g}"
            )
            found.warnings.append(f"{part.name} {why}")
    rows = [{"part": part.name, "criterion": part.criterion, **vars(finding)} for part, finding in results]
    found.document = {
        "parts": rows,
        "failure_probability": risk,
        "passed": all(row["passed"] for row in rows),
    }
