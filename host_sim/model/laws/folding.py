"""A point's lifing choices, folded into the few numbers that the core takes."""

from dataclasses import replace
from statistics import NormalDist

from host_sim.model.law_keys import AIR, CRACK_GROWTH, Environment, Size
from host_sim.model.laws.curves import Law
from host_sim.model.schema import Material, Point


def fold_law(point: Point, material: Material, environment: str | None, place: str) -> Law:
    """The law in air (None) or in an environment, which the point need not know. Raises ValueError."""
    surroundings = point.environment(environment)
    try:
        size_factor = _size_factor(point.size, point.member_survival)
        return replace(
            _shape(point, material, surroundings),
            strength_factor=point.strength_factor * size_factor * surroundings.strength_factor,
            life_factor=_life_factor(point, material) * surroundings.life_factor,
            creep_life_factor=_creep_life_factor(point, material) * surroundings.creep_life_factor,
        )
    except ValueError as error:
        where = f"{place}.environments.{environment}" if environment else place
        raise ValueError(f"{where}: {error}") from None


# Each method is imported where it is chosen, so that a plain model loads without scipy.
def _shape(point: Point, material: Material, surroundings: Environment) -> Law:
    if point.fatigue_law == "sn":
        from host_sim.model.laws.sn import sn_law

        return sn_law(point, material, surroundings.sn or AIR)
    if surroundings.sn:
        raise ValueError("'sn' needs fatigue_law = \"sn\" on the point; for another law give factors")
    if point.fatigue_law in ("manson", CRACK_GROWTH):
        return Law()
    from host_sim.model.laws.strain import strain_curve

    return Law(strain_curve(point, material))


def _size_factor(size: Size | None, survival: float) -> float:
    if size is None or size.volume_ratio is None or size.cv is None:
        return (size and size.factor) or 1.0
    from lifing.similarity import size_effect

    effect, z = size_effect(size.volume_ratio, size.cv), NormalDist().inv_cdf(survival)
    if z * max(effect.cv, size.cv) > 0.8:
        raise ValueError("size: this scatter leaves next to no strength at this survival; lower one of them")
    # The laws carry the specimens' scatter. A small part pays for its wider one; a large part earns nothing.
    return effect.factor * min((1 - z * effect.cv) / (1 - z * size.cv), 1.0)


def _life_factor(point: Point, material: Material) -> float:
    if point.fatigue_law == "sn" or point.member_survival == 0.5:
        return 1.0
    if point.fatigue_law == CRACK_GROWTH:
        growth = material.crack_growth
        scatter, table = growth.scatter_lg_n if growth else None, f"materials.{point.material}.crack_growth"
    else:
        own = material.measured if point.fatigue_law == "measured" else None
        if own and own.scatter_lg_n and own.tests:
            from lifing.creep.larson_miller import lg_life_shift

            return _life_share(lg_life_shift(point.member_survival, own.scatter_lg_n, own.tests))
        scatter, table = (own and own.scatter_lg_n) or material.scatter_lg_n, f"materials.{point.material}"
    if scatter is None:
        raise ValueError(f"'survival' and 'members' need the scatter of life; add scatter_lg_n to {table}")
    return _life_share(-NormalDist().inv_cdf(point.member_survival) * scatter)


def _creep_life_factor(point: Point, material: Material) -> float:
    curve = material.larson_miller
    if curve is None or point.member_survival == 0.5:
        return 1.0
    if curve.scatter_lg_t is None:
        raise ValueError(
            "'survival' and 'members' need the scatter of rupture time; "
            f"add scatter_lg_t to materials.{point.material}.larson_miller"
        )
    from lifing.larson_miller import lg_life_shift

    return _life_share(lg_life_shift(point.member_survival, curve.scatter_lg_t, curve.tests))


def _life_share(lg_shift: float) -> float:
    if lg_shift < -6:
        raise ValueError(
            "this survival and count of members leave under a millionth of the median life, which the tests "
            "cannot vouch for; lower them, or add tests"
        )
    return 10**lg_shift
