"""`assess parts`: a parts list, sorted into groups and checked."""

from lifemeter import plots
from lifemeter.assess.bolted_joint import opening_warnings
from lifemeter.assess.parts_list import read_parts
from lifemeter.fit.answer import Answer, answering
from lifemeter.fit.sheet import Data, Sheet
from lifing.reliability.parts import (
    GROUPS,
    Demands,
    Finding,
    Part,
    assess_part,
    bolt_of,
    joint_failure_probability,
    preload_cv_of,
)


@answering
def parts(
    data: Data,
    *,
    overhaul_hours: float | None = None,
    failure_probability: float = 1e-3,
    ample_factor: float = 2.0,
    coverage: float = 0.999,
    confidence: float = 0.9,
) -> Answer:
    """Sorts a parts list into six groups, and checks each row by its group's calculation.

    A row is one criterion of one part. The answer's `passed` is false if a row's failure probability is above
    `failure_probability`, or a standard part does not outlast `overhaul_hours`.
    """
    demands = Demands(failure_probability, ample_factor, overhaul_hours, coverage, confidence)
    found = Answer()
    sheet = Sheet(data, found.warnings)
    listed, findings = read_parts(sheet), []
    for row, part in enumerate(listed):
        with sheet.naming(row):
            findings.append(assess_part(part, demands))
    _describe(found, list(zip(listed, findings, strict=True)), demands)
    found.subject, found.records = listed, found["parts"]
    found.draw = lambda: plots.parts(listed, findings)
    return found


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
    if risk is not None:
        found.say(f"Failure probability of the rows that have one, together: {risk:.3g}")
    if candidates := list(dict.fromkeys(part.name for part, finding in results if finding.group == 6)):
        found.say(f"Candidates for monitoring: {', '.join(candidates)}")
    for part, finding in results:
        if part.kind == "bolt":
            found.warnings += [f"{part.name}: {doubt}" for doubt in _bolt_doubts(part, finding)]
        if not finding.passed:
            short = finding.failure_probability is None
            why = (
                "does not outlast the overhaul"
                if short
                else f"has a failure probability above {demands.failure_probability:g}"
            )
            found.warnings.append(f"{part.name} {why}")
    rows = [{"part": part.name, "criterion": part.criterion, **vars(finding)} for part, finding in results]
    found.passed = all(finding.passed for _, finding in results)
    found.document = {"parts": rows, "failure_probability": risk, "passed": found.passed}


def _bolt_doubts(part: Part, finding: Finding) -> list[str]:
    joint, preload_cv = bolt_of(part), preload_cv_of(part)
    opening = opening_warnings(joint.opening_probability(preload_cv, part["load_cv"], part.tests[1]))
    if opening and "preload_cv" not in part.figures:
        opening.append(f"preload_cv is not given, so {preload_cv:g} is assumed")
    return joint.doubts(finding.safety_factor or 0) + opening
