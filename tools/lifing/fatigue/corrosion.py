"""Compares two S-N curves: a medium with air, coated with bare, notched with smooth."""

from dataclasses import dataclass

from lifing.fatigue.sn_lines import SNCurve

NOMOGRAM_SURVIVALS = (0.1, 0.5, 0.9, 0.95, 0.99, 0.999)


@dataclass(frozen=True)
class Comparison:
    """Zone 1 lies before both knees, zone 2 between them and zone 3 beyond both.

    A coefficient is None where the tests vouch for no figure at that survival probability.
    """

    air: SNCurve
    medium: SNCurve

    def __post_init__(self) -> None:
        # Doubt about the limit in air lowers the divisor, and would make the medium look harmless.
        for name in ("air", "medium"):
            object.__setattr__(self, name, getattr(self, name).with_limit_as_known())

    def strength_coefficient(self, cycles: float, survival: float = 0.5) -> float | None:
        """K_stress: stress in the medium over stress in air, at equal life."""
        in_medium, in_air = self.medium.stress_mpa(cycles, survival), self.air.stress_mpa(cycles, survival)
        return in_medium / in_air if in_medium and in_air else None

    def life_coefficient(self, stress_mpa: float, survival: float = 0.5) -> float | None:
        """K_life: life in the medium over life in air, at equal stress. Below a limit, life is the knee's."""
        in_medium, in_air = (
            curve.cycles(max(stress_mpa, curve.limit_mpa(survival)), survival)
            for curve in (self.medium, self.air)
        )
        return None if stress_mpa < self.medium.limit_mpa(survival) else in_medium / in_air

    def zone_at_life(self, cycles: float, survival: float = 0.5) -> int:
        knees = (self.air.knee(survival), self.medium.knee(survival))
        return 1 + sum(1 for knee in knees if knee and cycles > knee.cycles)

    def zone_at_stress(self, stress_mpa: float, survival: float = 0.5) -> int:
        knees = (self.air.knee(survival), self.medium.knee(survival))
        return 1 + sum(1 for knee in knees if knee and stress_mpa < knee.stress_mpa)
