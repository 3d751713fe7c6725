"""`assess size`: a part's endurance limit from a specimen's, by both size effects."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

import numpy as np

from host_sim.errors import InputError
from host_sim.files.faults import quoted
from host_sim.tables.headings import words
from lifemeter import plots
from lifemeter.fit.answer import Answer, answering, one_of, toml_table
from lifemeter.fit.sheet import Data, Sheet, name_of
from lifing.checks import Floats, positive
from lifing.errors import MethodError
from lifing.size import kogaev, shapes, similarity
from lifing.size.shapes import Loading, Section
from lifing.size.similarity import Elements, SizeEffect

# The sizes that each shape needs, then those that it may have.
_SHAPES = {
    "bar": ({"d"}, {"length"}),
    "groove": ({"d", "r"}, set()),
    "shoulder": ({"d", "outer", "r"}, set()),
    "tooth": ({"width", "gradient"}, {"sides"}),
}
_VOLUME = ("volume mm3", "volume")
_MOST_ELEMENTS = 2_000_000
_MOST_NOTCHES = 10_000


@dataclass(frozen=True)
class Request:
    limit_mpa: float
    limit_cv: float | None
    kt: float
    volume_ratio: float | None
    specimen: Data | None
    parts: list[Data]
    loading: Loading
    nu: float | None
    sizes: Data | None
    family: str
    point: str


@answering
def size(
    *,
    endurance_limit: float,
    limit_cv: float | None = None,
    volume_ratio: float | None = None,
    specimen: Data | None = None,
    part: Data | Sequence[Data] | None = None,
    loading: Loading = "bending",
    kt: float = 1.0,
    nu: float | None = None,
    sizes: Data | None = None,
    family: str = "steel",
    point: str = "point",
) -> Answer:
    """A part's endurance limit from a specimen's, both as peak local stresses in MPa.

    `limit_cv` asks for two-parameter similarity, and `nu` or `sizes` for Serensen-Kogaev. `specimen` and `part` are
    shapes, such as "groove:d=40,r=2", or tables of elements with the columns volume_mm3 and stress_MPa. A list of
    them as `part` is a part with several notches.
    """
    notches = [part] if isinstance(part, str) or not isinstance(part, Sequence | None) else list(part or ())
    one_of("--loading", loading, get_args(Loading))
    one_of("--family", family, kogaev.FAMILIES)
    return _assess(
        Request(
            endurance_limit, limit_cv, kt, volume_ratio, specimen, notches, loading, nu, sizes, family, point
        )
    )


def _assess(request: Request) -> Answer:
    if not 1 <= request.kt <= 100:
        raise InputError(f"--kt is {request.kt:g}; give a stress concentration factor from 1 to 100")
    positive("--endurance-limit", request.limit_mpa)
    found = Answer()
    effects: dict[str, SizeEffect] = {}
    ratio = None
    if request.limit_cv is not None and (bodies := _bodies(found, request)):
        ratio = similarity.element_volume_ratio(*bodies, request.limit_cv)
        effects |= _by_elements(found, *bodies, request.limit_cv, request.limit_mpa)
    elif request.limit_cv is not None and (ratio := _volume_ratio(found, request)) is not None:
        effects["two_parameter"] = similarity.size_effect(ratio, request.limit_cv)
    nu = _nu(found, request)
    if nu is not None:
        effects["kogaev"] = _kogaev(found, request, nu)
    if not effects:
        raise InputError(
            "give --limit-cv for two-parameter similarity, or --nu or --sizes for Serensen-Kogaev"
        )
    found.document = {
        "volume_ratio": ratio,
        "nu": nu,
        "two_parameter": None,
        "hot_spot": None,
        "kogaev": None,
    }
    _describe(found, request, effects, ratio)
    found.draw = lambda: plots.size(request.limit_mpa, request.limit_cv, effects)
    return found


def _sections(text: Data, loading: Loading) -> list[Section]:
    """Reads a shape such as groove:d=40,r=2,count=3."""
    text = name_of(text)
    kind, _, listed = "".join(text.casefold().split()).partition(":")
    try:
        sizes = {key: float(value) for key, value in (pair.split("=") for pair in listed.split(","))}
        needed, allowed = _SHAPES[kind]
        count = sizes.pop("count", 1)
        if (
            not needed <= sizes.keys() <= needed | allowed
            or count % 1
            or not 1 <= count <= _MOST_NOTCHES
            or sizes.get("sides", 1) not in (1, 2)
        ):
            raise ValueError
    except (KeyError, ValueError):
        raise InputError(
            f"cannot read the shape {quoted(text)}; write bar:d=10,length=30 or groove:d=40,r=2 or "
            "shoulder:d=40,outer=50,r=2 or tooth:width=30,gradient=1.5,sides=2, with count=N for several"
        ) from None
    return [_section(kind, sizes, loading)] * int(count)


def _section(kind: str, sizes: dict[str, float], loading: Loading) -> Section:
    if kind == "bar":
        return shapes.bar(sizes["d"], loading, sizes.get("length"))
    if kind == "groove":
        return shapes.groove(sizes["d"], sizes["r"], loading)
    if kind == "shoulder":
        return shapes.shoulder(sizes["d"], sizes["outer"], sizes["r"], loading)
    return shapes.tooth(sizes["width"], sizes["gradient"], sizes.get("sides") == 2)


def _notches(request: Request) -> list[Section]:
    if not request.parts:
        raise InputError("describe the part with --part, such as --part groove:d=40,r=2")
    return [section for part in request.parts for section in _sections(part, request.loading)]


def _specimen(request: Request) -> Section | None:
    sections = _sections(request.specimen, request.loading) if request.specimen is not None else []
    if len(sections) > 1:
        raise InputError("--specimen is one section; leave out its count")
    return sections[0] if sections else None


def _volume_ratio(found: Answer, request: Request) -> float | None:
    if request.volume_ratio is not None:
        return request.volume_ratio
    if request.specimen is None or not request.parts:
        raise InputError("two-parameter similarity needs --volume-ratio, or both --specimen and --part")
    specimen, notches = _sections(request.specimen, request.loading)[0], _notches(request)
    try:
        return similarity.volume_ratio(specimen, notches)
    except MethodError as error:
        if request.nu is None and request.sizes is None:
            raise
        found.warnings.append(f"two-parameter similarity is left out: {error}")
        return None


def _bodies(found: Answer, request: Request) -> tuple[Elements, Elements] | None:
    """The specimen and the part, if both are tables of elements. Several tables of a part are joined."""
    if request.volume_ratio is not None or request.specimen is None or not request.parts:
        return None
    tables = [request.specimen, *request.parts]
    if any(isinstance(each, str) and not Path(each).is_file() for each in tables):
        return None
    sheets = [Sheet(each, found.warnings, _MOST_ELEMENTS) for each in tables]
    units = [sheet.table.units[sheet.require(_VOLUME)] or "mm3" for sheet in sheets]
    for sheet, unit in zip(sheets, units, strict=True):
        if words(unit).replace(" ", "") != words(units[0]).replace(" ", ""):
            raise sheet.error("its volumes are not in the specimen's unit; give both in mm3")
    return _elements(sheets[:1]), _elements(sheets[1:])


def _elements(sheets: list[Sheet]) -> Elements:
    # Within one table only the ratios of the stresses matter.
    unit = "MPa" if len(sheets) > 1 else None
    volumes = np.concatenate([sheet.positives(_VOLUME) for sheet in sheets])
    stresses = np.concatenate([sheet.numbers(sheet.require(["stress"], "MPa"), unit) for sheet in sheets])
    with sheets[0].naming():
        return Elements(volumes, stresses)


def _by_elements(
    found: Answer, specimen: Elements, part: Elements, cv: float, limit_mpa: float
) -> dict[str, SizeEffect]:
    product = similarity.element_size_effect(specimen, part, cv)
    capped = similarity.element_size_effect(specimen, part, cv, cap_hot_spots=True)
    if capped.factor >= product.factor:
        return {"two_parameter": product}
    found.warnings.append(
        "the hot spot is smaller than the specimen, and multiplied survivals may credit it with too much strength; "
        f"take {capped.factor * limit_mpa:.4g} MPa, which similarity gives to its volume"
    )
    return {"two_parameter": product, "hot_spot": capped}


def _nu(found: Answer, request: Request) -> float | None:
    if request.sizes is None:
        return request.nu
    if request.nu is not None:
        raise InputError("--sizes is for fitting nu; give it or --nu, not both")
    sheet = Sheet(request.sizes, found.warnings)
    with sheet.naming():
        return kogaev.fit_nu(
            _diameters_mm(sheet),
            sheet.positives(["endurance limit", "limit"], "MPa"),
            kogaev.FAMILIES[request.family],
        )


def _diameters_mm(sheet: Sheet) -> Floats:
    column = sheet.require(["diameter mm", "diameter"])
    if (sheet.table.units[column] or "mm").casefold() != "mm":
        raise sheet.error("diameters must be in mm; convert them", column=column)
    return sheet.positives(column)


def _kogaev(found: Answer, request: Request, nu: float) -> SizeEffect:
    notches = _notches(request)
    if not 0.01 < kogaev.relative_size(notches) < 1e4:
        found.warnings.append(
            "this section is far from any that Serensen-Kogaev was tested on; are its sizes in mm?"
        )
    return kogaev.size_effect(notches, nu, kogaev.FAMILIES[request.family], _specimen(request))


def _describe(found: Answer, request: Request, effects: dict[str, SizeEffect], ratio: float | None) -> None:
    results = {
        name: {
            "factor": effect.factor,
            "endurance_limit_MPa": effect.factor * request.limit_mpa,
            "nominal_endurance_limit_MPa": effect.factor * request.limit_mpa / request.kt,
            "limit_cv": effect.cv,
        }
        for name, effect in effects.items()
    }
    found.facts({"ratio of stressed volumes": ratio, "nu": found.document["nu"]})
    found.document |= results
    found.subject, found.records = effects, [{"method": name, **row} for name, row in results.items()]
    labels = {"two_parameter": "two-parameter", "hot_spot": "the hot spot alone", "kogaev": "Serensen-Kogaev"}
    headers = ["method", "factor", "peak local limit, MPa", "nominal limit, MPa", "its scatter (cv)"]
    found.table(headers, ([labels[name], *result.values()] for name, result in results.items()))
    if ratio is not None and not 1e-2 <= ratio <= 1e5:
        found.warnings.append(
            f"a volume ratio of {ratio:.3g} rests on the far tail of the specimens' scatter"
        )
    lowest = min(effects, key=lambda name: effects[name].factor)
    by_volume = {"volume_ratio": ratio, "cv": request.limit_cv}
    keys = {"factor": effects[lowest].factor} if lowest == "kogaev" else by_volume
    comment = f"By {labels[lowest]}" + (", the lower." if len(effects) > 1 else ".")
    found.toml = toml_table(("points", request.point, "size"), keys, comment)
