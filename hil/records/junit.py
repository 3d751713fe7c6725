"""Verdicts as JUnit XML."""

import json
import re
from pathlib import Path
from xml.etree import ElementTree as xml

from hil.judge.verdict import Verdict

_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _element(parent: xml.Element, tag: str, **attributes: object) -> xml.Element:
    return xml.SubElement(
        parent, tag, {key: _NOT_XML.sub("?", str(value)) for key, value in attributes.items()}
    )


def write_junit(verdicts: list[Verdict], path: Path) -> None:
    root = xml.Element("testsuites", name="lifemeter hil")
    for verdict in verdicts:
        _add_suite(root, verdict)
    xml.indent(root)
    xml.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _add_suite(root: xml.Element, verdict: Verdict) -> None:
    skipped = int(bool(verdict.skipped))
    suite = _element(
        root,
        "testsuite",
        name=verdict.scenario,
        tests=len(verdict.checks) + skipped,
        failures=len(verdict.failures),
        errors=0,
        skipped=skipped,
        time=verdict.elapsed_s,
        timestamp=f"{verdict.began_at:%Y-%m-%dT%H:%M:%S}",
    )
    properties, document = _element(suite, "properties"), verdict.to_json()
    for name in (
        "source",
        "model",
        "target",
        "config",
        "unit",
        "realtime",
        "seed",
        "faults",
        "tolerance",
        "first_difference",
    ):
        value = document[name]
        _element(
            properties, "property", name=name, value=value if isinstance(value, str) else json.dumps(value)
        )
    if verdict.skipped:
        _element(
            _element(suite, "testcase", classname=verdict.scenario, name="all"),
            "skipped",
            message=verdict.skipped,
        )
    for check in verdict.checks:
        case = _element(suite, "testcase", classname=verdict.scenario, name=check.name)
        if check.passed:
            _element(case, "system-out").text = _NOT_XML.sub("?", check.detail)
        else:
            _element(case, "failure", message=check.detail)
