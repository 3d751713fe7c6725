"""Flies a unit through its sensors, downloads its service counters, and judges them."""

import time
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from firmware_py.boards.parts import EARLIEST_WALL_S
from hil.driver import CAUGHT_UP_S, CHECKPOINT_S, HealthTally, Observed
from hil.flights import Flight, plan_flights
from hil.judge import sensing
from hil.judge.comparison import status_totals
from hil.judge.expected import Totals, totals_of
from hil.judge.verdict import Check
from hil.script import Piece
from hil.sensors.rig import Rig
from hil.sensors.transmitter import WiredUnit
from hil.sensors.whole_flight import WholeFlight
from hil.sensors.wiring import SUFFERERS, Wiring
from hil.session import Session
from host_sim.errors import InputError
from host_sim.link.client import Client
from host_sim.link.download import fetch_download
from host_sim.link.errors import LinkError
from host_sim.link.messages import EPOCH, build_counters, parse_status
from host_sim.link.readings import Status
from host_sim.logs.recording import TickedLog

QUIET_S = 0.1


class _SensorSession(Session):
    """What a stand-in and a real unit have in common."""

    target: Rig | WiredUnit
    unclocked: bool  # the unit's ticks are not in step with the signals

    def why_not(self) -> str | None:
        faults, self.wiring = self.scenario.faults, Wiring(self.target.config, self.model)
        for kind in faults.failures:
            if kind in SUFFERERS and not self.wiring.of_kind(*SUFFERERS[kind]):
                return f"the config has no {SUFFERERS[kind][0]} sensor to suffer {kind.replace('_', '-')}"
        if faults.slow_flash or faults.unplug or faults.deaf:
            return "slow-flash, unplug and deaf cannot be done with --config"
        return super().why_not()

    def plan(self, log: TickedLog) -> list[Flight]:
        whole = WholeFlight(self.model, self.wiring, self.unclocked, self.verdict.warnings)
        return plan_flights(log, self.model, self.scenario, whole, self.wiring.sufferers())

    def _connect(self) -> Client:
        self.line.port = self.target.power_on()
        return self.target.connect(self.line)

    def _judge_against_log(self, flight: Flight, totals: Totals, read: Piece | None = None) -> None:
        (sound,), name = flight.sound, f"engine {flight.name}"
        signals = self.wiring.signals(sound, [])
        allowed = sensing.leeway(sound, signals, self.model, flight.origin, read, self.unclocked)
        if not flight.is_spoilt:
            replayed = totals_of(flight.clean)
            self.verdict.checks += sensing.check_totals(
                name, totals, replayed, allowed, self.comparison.tolerance
            )
        self.judge_life(flight, totals, allowed)
        for column, signal in signals.items():
            sensor, (low, high) = (
                self.wiring.sensors[column],
                list(self.model.spec.channels.values())[column].range,
            )
            values = sound.ticks[:, column]
            if (
                sensor.kind != "pulse"
                and (beyond := np.isnan(signal.values) & (low <= values) & (values <= high)).any()
            ):
                self.verdict.warnings.append(
                    f"{name}: {sensor.channel} is beyond what its sensor can read for"
                    f" {beyond.sum() * self.wiring.tick_s:,.0f} s; widen its table or range in the config"
                )


class StandInSession(_SensorSession):
    target: Rig
    unclocked = False

    def why_not(self) -> str | None:
        if self.scenario.realtime:
            return "with --config a stand-in's clock is simulated, so it cannot run in real time"
        if (
            "power_cut_resumed" in self.scenario.expect.flags
            and not self.target.config.settings["battery_backed_clock"]
        ):
            return "the config has no battery-backed clock, without which a unit in service resumes no run"
        return super().why_not()

    def fly(self, flights: list[Flight]) -> HealthTally:
        health = HealthTally()
        for number, flight in enumerate(flights):
            if number:
                self.prepare_storage()
            self._commission(flight, health)
            seen = Observed()
            read = [
                self._fly_piece(flight, piece, seen, health) for piece in flight.pieces if len(piece.ticks)
            ]
            self._download(flight, seen, health)
            self._judge(flight, read, seen)
        return health

    def _commission(self, flight: Flight, health: HealthTally) -> None:
        """As for a new engine. The counters go first, since a unit with a model takes none until it has ticked."""
        spec, client = self.model.spec, self._connect()
        self.meet(client)
        serial = self.scenario.serial or flight.origin.serial or ""
        points, limits = (
            dict.fromkeys(spec.points, (0.0, 0.0)),
            dict.fromkeys(spec.exceedances, (0, 0.0, 0.0)),
        )
        client.set_counters(build_counters(serial, 0.0, 0.0, points, limits))
        client.load_model(self.model)
        self._switch_off(client, health)

    def _switch_off(self, client: Client, health: HealthTally) -> Status:
        status = client.status()
        health.note(status.health, client.session)
        health.power_cut()
        self.target.power_off()
        return status

    def _wall(self, flight: Flight, tick: int) -> datetime | None:
        """The log's own time, if a unit would believe it. Otherwise the clock is set only to time an outage."""
        zero = flight.origin.started_at
        if not zero or zero < EPOCH + timedelta(seconds=EARLIEST_WALL_S):
            zero = self.verdict.began_at.replace(microsecond=0) if len(flight.pieces) > 1 else None
        return zero + timedelta(seconds=tick * self.wiring.tick_s) if zero else None

    def _fly_piece(self, flight: Flight, piece: Piece, seen: Observed, health: HealthTally) -> Piece:
        """Returns the piece as the unit read it."""
        self.target.load(self.wiring, piece, flight.failures, self._wall(flight, piece.first_tick))
        client = self._connect()
        self._follow(client, piece, seen.checkpoints)
        seen.final = self._switch_off(client, health)
        readings = self.target.readings(piece.ticks.shape[1])
        if len(readings) != len(piece.ticks):
            raise LinkError(
                f"the unit read its sensors {len(readings):,} times in {len(piece.ticks):,} ticks"
            )
        return replace(piece, ticks=readings)

    def _follow(self, client: Client, piece: Piece, checkpoints: dict[int, Status]) -> None:
        """Listens to the statuses that the unit streams, one for each second of its time, until it is through."""
        heard: list[bytes] = []
        client.session.on_status = heard.append
        ticks, moved_s = 0, time.monotonic()
        while True:
            quiet_s = time.monotonic() + QUIET_S
            while len(heard) < CHECKPOINT_S and time.monotonic() < quiet_s:
                client.session.listen()
            status = parse_status(heard[-1]) if heard else client.status()
            heard.clear()
            if status.health.ticks > ticks:
                self.watch(status.health.ticks - ticks, status)
                ticks, moved_s = status.health.ticks, time.monotonic()
            elif time.monotonic() > moved_s + self.target.timeout_s:
                raise LinkError(f"{self.target.name}: the unit answers but does not tick")
            if ticks * self.wiring.tick_s >= CAUGHT_UP_S or ticks >= len(piece.ticks):
                checkpoints[piece.first_tick + ticks] = status
            if ticks >= len(piece.ticks):
                return

    def _download(self, flight: Flight, seen: Observed, health: HealthTally) -> None:
        """At a later power-up, as on an aircraft, so it holds only what the journal kept."""
        self.target.rest(self._wall(flight, flight.pieces[-1].stop_tick + round(3600 / self.wiring.tick_s)))
        client = self._connect()
        download = self.verdict.download = fetch_download(client)
        seen.after_restart = self._switch_off(client, health)
        first_s = flight.pieces[0].first_tick * self.wiring.tick_s
        seen.runs = [replace(record.run, start_s=record.run.start_s + first_s) for record in download.records]
        seen.runs_ended = download.runs_recorded

    def _judge(self, flight: Flight, read: list[Piece], seen: Observed) -> None:
        assert seen.final and seen.after_restart
        sent = [piece for piece in flight.pieces if len(piece.ticks)]
        signals = [self.wiring.signals(piece, flight.failures) for piece in sent]
        for column, sensor in self.wiring.sensors.items():
            taken = [
                (piece, each[column], piece.ticks[:, column])
                for piece, each in zip(read, signals, strict=True)
            ]
            name = f"engine {flight.name} {sensor.channel} readings"
            self.verdict.checks.append(sensing.check_readings(name, taken, self.wiring.tick_s))
        # A unit in service does not tell what a cut took from an open run, so no replay can match it exactly.
        if len(flight.pieces) == 1 and not seen.final.run_open:
            self.judge_counting(flight, read, seen)
        self.judge_runs(flight, seen.runs)
        self._judge_against_log(
            flight, status_totals(seen.after_restart), read[0] if len(flight.pieces) == 1 else None
        )


class RealUnitSession(_SensorSession):
    target: WiredUnit
    unclocked = True

    def fly(self, flights: list[Flight]) -> HealthTally:
        self.target.urls(self.wiring)
        self.verdict.realtime = True
        client, health = self._connect(), HealthTally()
        self._check_ready(client)
        health.start_from(client.status().health)
        for flight in flights:
            before, (piece,) = client.status(), flight.pieces
            late_s = self.target.transmit(self.wiring, piece, flight.failures, lambda: self._on_tick(client))
            after = client.status()
            download = self.verdict.download = fetch_download(client)
            health.note(after.health, client.session)
            detail = f"at worst {1000 * late_s:.0f} ms late, of a tick of {1000 * self.wiring.tick_s:.0f} ms"
            self.verdict.checks.append(
                Check(f"engine {flight.name} words sent", late_s < self.wiring.tick_s, detail)
            )
            runs = [record.run for record in download.records if record.number > before.runs]
            # The unit's clock began at its own power-up, not with the log.
            shift_s = flight.clean[0].start_s - runs[0].start_s if runs and flight.clean else 0.0
            self.judge_runs(flight, [replace(run, start_s=run.start_s + shift_s) for run in runs])
            then = status_totals(before)
            self._judge_against_log(
                flight, {k: now - then.get(k, 0.0) for k, now in status_totals(after).items()}
            )
        return health

    def _check_ready(self, client: Client) -> None:
        about, status, name = client.about(), client.status(), self.target.name
        self.meet(client)
        if (about.model_hash, about.environment) != (self.model.hash, self.model.environment):
            held = about.model_name and f"{about.model_name} ({about.model_hash})"
            raise InputError(
                f"{name}: the unit holds {held or 'no model'}, not {self.model.name} ({self.model.hash});"
                " load it with `lifemeter unit load`"
            )
        if status.run_open:
            raise InputError(f"{name}: the unit has a run open; stop the engine, or restart the unit")
        if (serial := status.counters.serial) and serial.casefold() != (
            self.scenario.serial or ""
        ).casefold():
            raise InputError(
                f"{name}: this flight would go into the service counters of engine {serial}, for good;"
                f" give --serial {serial} if that is meant"
            )

    def _on_tick(self, client: Client) -> None:
        """Only listens, since a command that went unanswered would hold up the words."""
        heard: list[bytes] = []
        client.session.on_status = heard.append
        while self.line.in_waiting:
            client.session.listen()
        self.watch(1, parse_status(heard[-1]) if heard else None)

    def judge_unit(self, tally: HealthTally) -> None:
        self.ticks = int(0.99 * self.ticks) - 1  # the unit's clock is not the bench's
        super().judge_unit(tally)
