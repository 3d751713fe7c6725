"""One scenario on one unit: its flights are planned, flown and judged."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace

from hil import script
from hil.capture import Capture
from hil.driver import Driver, HealthTally, Observed
from hil.faults import OF_WIRES
from hil.flights import Flight, plan_flights
from hil.judge import conduct
from hil.judge.comparison import TOLERANCES, Comparison, status_totals
from hil.judge.expected import Expected, Leeway, Totals, expect, totals_of
from hil.judge.verdict import Check, Course, Verdict
from hil.line import FaultyLine
from hil.scenario import Scenario
from hil.script import Piece
from hil.targets import Target
from hil.wear import prepare_storage
from host_sim.link.client import Client
from host_sim.link.errors import LinkError, NoAnswer
from host_sim.link.readings import Status
from host_sim.logs.recording import TickedLog
from host_sim.model.model import Model
from host_sim.replay.runs import Run
from host_sim.replay.summary import Origin

# The share of the ticks that is sent, and the unit's status when there is a new one.
Progress = Callable[[float, Status | None], None]


class Session(ABC):
    """Fills in the verdict. A subclass gets the flights to the unit."""

    def __init__(
        self,
        target: Target,
        model: Model,
        scenario: Scenario,
        verdict: Verdict,
        progress: Progress | None,
        capture: Capture | None,
    ) -> None:
        self.target, self.model, self.scenario, self.verdict = target, model, scenario, verdict
        self.line = FaultyLine(scenario.faults, scenario.seed, capture)
        self.ticks = self._sent = 0
        self._progress = progress

    def why_not(self) -> str | None:
        """Why this target cannot run the scenario, if it cannot."""
        if self.scenario.faults.needs_power_switch and not self.target.has_power_switch:
            return "power cuts and slow flash need a stand-in target; the bench cannot do them through --port"
        return None

    def plan(self, log: TickedLog) -> list[Flight]:
        return plan_flights(log, self.model, self.scenario)

    @abstractmethod
    def fly(self, flights: list[Flight]) -> HealthTally: ...

    def run(self, flights: list[Flight]) -> None:
        self.ticks = sum(len(piece.ticks) for flight in flights for piece in flight.pieces)
        try:
            self.prepare_storage()
            self.judge_unit(self.fly(flights))
        except LinkError as error:
            message = f"{error} {self.target.last_words() if isinstance(error, NoAnswer) else ''}".strip()
            if not self._sent:
                raise LinkError(message) from None
            self.verdict.checks.append(Check("link", False, f"after {self._sent:,} ticks, {message}"))
        finally:
            self.target.power_off()

    def prepare_storage(self) -> None:
        prepare_storage(self.target, self.model, self.scenario.faults.used_storage)

    def meet(self, client: Client) -> None:
        about = client.about()
        if client.table_info().needs_install:
            self.verdict.warnings.append(
                "the unit's firmware is older than this lifemeter and does not check one sensor against another, so"
                " under faults it will differ from replay; run `lifemeter unit install`"
            )
        if about.float_bits not in TOLERANCES:
            raise LinkError(f"{self.target.name}: no tolerance is stated for {about.float_bits}-bit floats")
        self.comparison = Comparison(about.float_bits)
        self.verdict.about, self.verdict.tolerance = about, self.comparison.tolerance

    def watch(self, ticks: int, status: Status | None) -> None:
        self._sent += ticks
        if self._progress:
            self._progress(self._sent / self.ticks, status)

    def judge_counting(self, flight: Flight, pieces: list[Piece], seen: Observed) -> None:
        """Against a replay of the ticks that the unit got and kept."""
        verdict, comparison, rate_hz = self.verdict, self.comparison, self.model.spec.sample_rate_hz
        expected = expect(pieces, self.model, flight.origin, seen.saved_ticks, seen.checkpoints)
        runs = [_as_of_log(run, flight.origin, rate_hz) for run in seen.runs]
        # A download holds only the latest runs.
        dropped = seen.runs_ended - len(runs) if verdict.about and len(runs) >= verdict.about.runs_kept else 0
        checks = list(comparison.check_runs(flight.name, runs, expected.runs[dropped:]))
        for name, status in (("totals", seen.final), ("totals after a power cut", seen.after_restart)):
            if status:
                checks.append(comparison.check_totals(f"engine {flight.name} {name}", status, expected))
        course = _course(flight, seen, expected, rate_hz)
        if failed := next((check for check in checks if not check.passed), None):
            found = comparison.first_difference(course) or f"{failed.name}: {failed.detail}"
            verdict.first_difference = verdict.first_difference or found
        verdict.checks += checks
        verdict.courses.append(course)

    def judge_runs(self, flight: Flight, runs: list[Run]) -> None:
        runs = [_as_of_log(run, flight.origin, self.model.spec.sample_rate_hz) for run in runs]
        self.verdict.checks += conduct.check_demands(flight.name, self.scenario.expect, runs, flight.clean)
        self.verdict.runs += runs

    def judge_life(self, flight: Flight, totals: Totals, leeway: Leeway | None = None) -> None:
        """Against the flight with no faults. `leeway` is how far a total may be from it for other reasons."""
        engine, clean = f"engine {flight.name}", totals_of(flight.clean)
        if not flight.clean:
            self.verdict.warnings.append(f"{engine} never ran in these ticks, so its counting was not tried")
            return
        demands, leeway = self.scenario.expect, leeway or {}
        if demands.life_within is not None:
            self.verdict.checks.append(
                conduct.check_life_kept(engine, totals, clean, demands.life_within, leeway)
            )
        if flight.is_spoilt:
            self.verdict.checks.append(
                conduct.check_no_fall(engine, totals, clean, demands.allowed_fall, leeway)
            )
            share, name = conduct.largest_departure(totals, clean)
            if abs(share) > self.comparison.tolerance:
                self.verdict.warnings.append(
                    f"{engine}: the faults moved {name} by {share:+.2%}, and no total by more"
                )

    def judge_unit(self, tally: HealthTally) -> None:
        verdict, health, line, faults = self.verdict, tally.total, self.line, self.scenario.faults
        verdict.health = health
        verdict.line = {
            "retries": tally.retries,
            "damaged_frames": tally.damaged,
            "flipped_bits": line.to_unit.flipped + line.to_host.flipped,
        }
        verdict.checks += conduct.check_health(health, self.ticks, faults.on_line, line.to_unit.flipped)
        verdict.checks.append(conduct.check_save_count(health, verdict.runs))
        if verdict.realtime:
            verdict.checks.append(conduct.check_deadlines(health))
        elif self.target.has_own_clock and faults.used_storage and not faults.slow_flash:
            verdict.checks.append(conduct.check_longest_tick(health, 1 / self.model.spec.sample_rate_hz))


class BenchModeSession(Session):
    """Sends the ticks over the link, to the counters that a unit keeps for the bench."""

    def why_not(self) -> str | None:
        for kind in self.scenario.faults.failures:
            if kind in OF_WIRES:
                return (
                    f"{kind.replace('_', '-')} is a fault of a sensor's wire, so give the unit's --config too"
                )
        return super().why_not()

    def fly(self, flights: list[Flight]) -> HealthTally:
        scenario, rate_hz = self.scenario, self.model.spec.sample_rate_hz
        driver = Driver(self.target, self.line, scenario.realtime, scenario.faults.slow_flash, self.watch)
        self.meet(driver.client)
        for flight in flights:
            seen = driver.play(flight.pieces, self.model, flight.unplug_at, flight.deaf_at)
            self.judge_counting(flight, flight.pieces, seen)
            running = script.running_ticks(flight.clean, rate_hz)
            self.verdict.checks += conduct.check_unsaved(
                flight.name, flight.pieces, seen.saved_ticks, running, rate_hz
            )
            self.judge_runs(flight, seen.runs)
            self.judge_life(flight, totals_of(seen.runs))
        return driver.health


def _as_of_log(run: Run, origin: Origin, rate_hz: float) -> Run:
    """Names the unit's run as replay would, with its times on whole ticks, which a 32-bit period blurs."""
    start_s, duration_s = (
        round(seconds * rate_hz) * (1 / rate_hz) for seconds in (run.start_s, run.duration_s)
    )
    return replace(
        run,
        source=origin.source,
        engine=origin.engine,
        serial=origin.serial,
        started_at=origin.time_at(start_s),
        start_s=start_s,
        duration_s=duration_s,
    )


def _course(flight: Flight, seen: Observed, expected: Expected, rate_hz: float) -> Course:
    assert seen.final
    ticks = sorted(expected.checkpoints)
    return Course(
        flight.name,
        [tick / rate_hz for tick in [*ticks, flight.pieces[-1].stop_tick]],
        [status_totals(status) for status in [*(seen.checkpoints[tick] for tick in ticks), seen.final]],
        [*(expected.checkpoints[tick] for tick in ticks), totals_of(expected.runs)],
        [
            (p.stop_tick / rate_hz, p.stop_tick / rate_hz + p.outage_s)
            for p in flight.pieces
            if p.outage_s is not None
        ],
    )
