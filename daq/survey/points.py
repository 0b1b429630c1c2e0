"""One point, live: the observation that is under way, and its status."""

from importlib import import_module
from typing import Any

from msgspec import to_builtins
from msgspec.structs import replace

from daq.judgement.crosscheck import CheckedRepeat
from daq.judgement.points import PointFinding
from daq.metrology import grades
from daq.metrology.observation import Observation
from daq.metrology.plausibility import Cause, KnownSurface
from daq.metrology.steady import SteadyRule
from daq.metrology.timed_rules import TimedRule, orgres_rule, surface_rule
from daq.records import Basis, Measurement
from daq.settings.survey import PointSettings
from daq.station.station import Station
from daq.station.surfaces import known_surface
from daq.survey.completion import completed, flag_of_a_repeat, flags_of_the_conditions, lacks_unit
from daq.survey.entered import Details
from daq.survey.findings import LiveFindings
from daq.survey.probes import LastPlace
from daq.survey.state import Progress, Result
from daq.wording import advice_for


class Point:
    def __init__(self, name: str, settings: PointSettings, findings: LiveFindings) -> None:
        self.name, self.settings, self._findings = name, settings, findings
        self.is_walked = False  # measured only during a visit
        self.observation: Observation | None = None
        self.carried: dict[str, Any] = {}  # who and what weather, from a fixed point's last result
        # Of the latest observation:
        self.wired = settings  # with its probe's channels
        self.probe: str | None = None
        self.first_seq: int | None = None
        self.began_at: float | None = None  # if the tester started it
        self.came_from: LastPlace | None = None
        self._on_record: dict[str, Any] | None = None
        self._judged_by: object = None  # the finding of its object that `_on_record` has

    @property
    def progress(self) -> Progress:
        """In this survey, also under a former name."""
        return self._findings.evidence.progress(self.name)

    @property
    def finding(self) -> PointFinding:
        return self._findings.point(self.name)

    @property
    def kept(self) -> list[Result]:
        return [each for each in self.progress.results if each.discarded is None]

    @property
    def results(self) -> list[tuple[int, Measurement]]:
        return [(each.seq, each.measurement) for each in self.kept]

    @property
    def skipped(self) -> bool:
        return self.progress.skipped is not None

    @property
    def details(self) -> Details:
        """What will go with its next measurement. A sensor's reading outranks a typed value."""
        entered, wired = self.carried | self.progress.pending_details, self.wired.channels()
        return Details.model_construct(**{k: v for k, v in entered.items() if k not in wired})

    def changed(self) -> None:
        self._on_record = self._judged_by = None

    def begin(
        self, station: Station, wired: PointSettings | None = None, probe: str | None = None
    ) -> None:
        """Start the windows afresh."""
        self.wired = wired = wired or self.settings
        assert wired.lead is not None
        self.probe = probe or station.probe_with(wired.lead)
        period, steady = station.owners[wired.lead].settings.every, station.steady
        rule: SteadyRule | TimedRule
        if wired.flux is None:
            rule = surface_rule(steady.surface_wait, period)
        elif wired.rule == "orgres":
            rule = orgres_rule(2 * steady.window, period, steady.tolerance)
        else:
            rule = SteadyRule(steady.window, steady.tolerance, period, steady.windows)
        self.observation = Observation(self.name, rule, self.known(station))

    def known(self, station: Station) -> KnownSurface | None:
        if lacks_unit(station, self.wired.flux):
            return None
        return known_surface(station, self.settings.object, self.probe)

    def complete(self, measurement: Measurement, station: Station, now: float = 0.0) -> Measurement:
        """Add what the tester and the station file know."""
        m = completed(measurement, station, self.wired, self.details)
        value = grades.repeated_quantity(m.flux, m.surface, m.ambient)
        return replace(
            m,
            survey=self._findings.state.current.name,
            probe=self.probe,
            basis=replace(m.basis or Basis(), first_seq=self.first_seq),
            flags=(
                *m.flags,
                *self._unmoved_flag(m.flux if self.wired.flux else m.surface, now),
                *flag_of_a_repeat(value, self.finding.counted, station, is_flux=m.flux is not None),
            ),
        )

    def status(self, station: Station, now: float, wall: float) -> dict[str, Any]:
        if self.observation is None:
            return self.on_record()
        observation, rule = self.observation, self.observation.rule
        live = now - rule.latest <= rule.longest_gap
        forecast = observation.forecast() if live else None
        load = observation.mean_of("load", now) or (station.boiler.load if station.boiler else None)
        flags, details = observation.flags(now), self.details
        flags += flags_of_the_conditions(station, self.wired, details, wall, load)
        steady = rule if isinstance(rule, SteadyRule) and live else None
        flags += self._unmoved_flag(steady.last if steady else None, now) if live else []
        if forecast and steady:
            value = steady.last if steady.steady else forecast.final
            flags += flag_of_a_repeat(value, self.finding.counted, station, is_flux=True)
        wait = max(rule.wait, 1e-9)
        return self.on_record() | {
            "state": "no-signal" if not live else "steady" if rule.steady else "settling",
            "channels": self.wired.channels(),
            "probe": self.probe,
            "rule": rule.name,
            "flags": flags,
            **_advice(observation.doubt(now) if "implausible" in flags else None),
            "progress": min(1.0, (now - rule.started) / wait) if live else 0.0,
            "change": rule.change if live else None,
            "last": steady.last if steady else None,
            "previous": steady.previous if steady else None,
            "forecast": forecast.final if forecast else None,
            "seconds_left": observation.seconds_left(now),
            "least_seconds_left": observation.least_seconds_left(now),
            "details": details.model_dump(exclude_none=True),
        }

    def on_record(self) -> dict[str, Any]:
        """The part of its status that changes only with the journal."""
        judged = self._findings.object(self.settings.object)
        if self._on_record is None:
            result, latest = next(reversed(self.kept), None), self.latest
            self._on_record = {
                "state": "skipped" if self.skipped else "done" if result else "waiting",
                "walked": self.is_walked,
                "channels": self.settings.channels(),
                "object": self.settings.object,
                "probe": result and result.original.probe,
                "flags": list(latest.measurement.flags) if latest else [],
                "measurement": result and described(result),
                "limit": None,
                "over_limit": [],
                "cut_short": self.progress.was_cut_short,
                **_advice(latest.cause if latest else None),
            }
        if judged and judged is not self._judged_by:
            over = judged.limits_exceeded_by(latest) if (latest := self.latest) else []
            self._on_record = self._on_record | {
                "limit": judged.limits.flux.value,
                "over_limit": over,
            }
            self._judged_by = judged
        return self._on_record

    @property
    def latest(self) -> CheckedRepeat | None:
        return next(reversed(self.finding.repeats), None)

    def _unmoved_flag(self, mean: float | None, now: float) -> list[str]:
        if self.came_from is None or self.began_at is None:
            return []
        return ["unmoved"] * self.came_from.is_unmoved(self.name, mean, now - self.began_at)


def described(result: Result) -> dict[str, Any]:
    return {
        "seq": result.seq,
        **to_builtins(result.measurement),
        "accepted": bool(result.amendment.accepted),
        "discarded": result.discarded,
        "pictures": [each.picture for each in result.pictures],
    }


def load_the_forecast() -> None:
    """Loaded at a reading, numpy would delay polls."""
    import_module("daq.metrology.forecast")


def _advice(cause: Cause | None) -> dict[str, str | None]:
    return {"cause": cause, "advice": advice_for(cause) if cause else None}
