"""Downtimes of a server, of a unit of a pool, or of a conveyor."""

import math
from typing import Any

from sesopt.devs.heap import INFINITY
from sesopt.errors import SimulationError
from sesopt.plant.engine.agenda import Event
from sesopt.plant.engine.counter_rng import Bits, mix, stream_key
from sesopt.plant.engine.draws import Draw
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.node import Node
from sesopt.plant.engine.requests import Option
from sesopt.plant.engine.time_grid import on_grid

FATES = ("resume", "restart", "finish", "leave")  # of a job that is interrupted
RESUME, RESTART, FINISH, LEAVE = range(4)
COUNTED = ("clock", "work", "jobs")  # towards the next stop
CLOCK, WORK, JOBS, TIMETABLE = range(4)

_MOST_STOPS_AT_ONCE = 1000


class StopRule:
    """One kind of stop."""

    counts: int
    after: Draw  # so much of what it counts, unless it has a timetable
    times: list[float]  # those of its timetable
    period: float  # after which they repeat, or 0
    lasts: Draw
    fate: int  # of the job that it meets
    needs: Any  # the pools for it as written, with no job's own
    options: list[Option] | None  # the same, as a request takes them
    options_with_job: list[Option] | None  # with the job's own, if those are the same for all


class Unit(Event):
    """What can stop. It has one stop at a time, and those that fall due meanwhile follow."""

    node: Node
    number: int  # from 0; those with the lowest numbers are on duty
    previous: Job | None  # its last job
    clocks: list["StopClock"]  # one for each of the node's stop rules
    stop: "StopClock | None"  # the present one
    due: list["StopClock"]  # those that wait for it, or for the end of a job
    is_away: bool  # whether it is stopped and off duty, which counts in no share of the time

    def __init__(self, node: Node, number: int) -> None:
        Event.__init__(self, node)
        self.node = node
        self.number = number
        self.previous = None
        self.clocks = []
        self.stop = None
        self.due = []
        self.is_away = False

    def start_clocks(self, rules: list[Any]) -> None:
        """Begin to count towards each kind of stop."""
        self.clocks = [StopClock(self, rule) for rule in rules]
        for clock in self.clocks:
            clock.begin_count()

    def can_stop(self, rule: StopRule) -> bool:
        """Whether a stop may begin now."""
        return True

    def begin_stop(self) -> None:
        """Go down for `stop`."""

    def is_needed(self) -> bool:
        """Whether a job could move, or be held up, because a stop begins or ends."""
        return True

    def take_up_due_stop(self) -> bool:
        """Begin the first due stop that can begin. Return whether one has."""
        place: int = 0
        while self.stop is None and place < len(self.due):
            clock: StopClock = self.due[place]
            if not self.can_stop(clock.rule):
                place += 1
                continue
            self.due.pop(place)
            if clock.is_over():
                clock.end()
                continue
            self.stop = clock
            self.begin_stop()
            return True
        return False

    def count_job(self) -> None:
        """Count a job that is done."""
        for clock in self.clocks:
            if clock.rule.counts == JOBS and clock.left > 0:
                clock.left -= 1
                if clock.left <= 0:
                    clock.fall_due()


class StopClock(Event):
    """The count towards a unit's next stop of one kind. On the calendar, it is its beginning."""

    unit: Unit
    rule: StopRule
    ended: int  # the stops that are over; this numbers the random draws of the next
    left: float  # what is still to be counted; negative until that is drawn
    due_at: float  # when the last one fell due
    _at_once: int  # how many have ended at the instant of their due time

    def __init__(self, unit: Unit, rule: StopRule) -> None:
        Event.__init__(self, unit.node)
        self.unit = unit
        self.rule = rule
        self.ended = 0
        self.due_at = -1.0
        self._at_once = 0

    def begin_count(self) -> None:
        """Begin to count, at the start or at the end of a stop."""
        agenda = self.unit.node.agenda
        self.left = -1.0
        if self.rule.counts == JOBS:
            self.left = max(1.0, math.ceil(self.draw_after(self._job())))
        elif self.rule.counts == CLOCK:
            self._plan(agenda.after(self.draw_after(self._job())))
        elif self.rule.counts == TIMETABLE:
            time = self._timetabled()
            while time < agenda.now and self.due_at < 0:  # its block was added during the run
                self.ended += 1
                time = self._timetabled()
            self._plan(time)

    def _timetabled(self) -> float:
        count = len(self.rule.times)
        if self.ended >= count and not self.rule.period:
            return INFINITY
        time: float = self.rule.times[self.ended % count]
        return on_grid(self.ended // count * self.rule.period + time)

    def _plan(self, time: float) -> None:
        agenda = self.unit.node.agenda
        if time < INFINITY:
            agenda.put_on_calendar(self, max(time, agenda.time))

    def _job(self) -> Job:
        return Job() if self.unit.previous is None else self.unit.previous

    def _stream(self) -> Bits:
        """The random numbers of this stop, which do not depend on the unit's jobs."""
        node = self.unit.node
        return stream_key(
            mix(node.identity ^ node.place_key, self.unit.number), self.ended, node.is_mirrored
        )

    def draw_after(self, job: Job) -> float:
        """How much is to be counted until the next stop."""
        return self.rule.after.number(job, self._stream())

    def duration(self, job: Job | None) -> float:
        """How long the stop lasts, as it begins. One of a timetable keeps its end."""
        lasts = self.rule.lasts.number(self._job() if job is None else job, self._stream())
        if self.rule.counts == TIMETABLE and self.rule.fate != FINISH and self.rule.options is None:
            return max(0.0, self._timetabled() + lasts - self.unit.node.agenda.now)
        return lasts

    def is_over(self) -> bool:
        """Whether the time of a stop has passed while it waited."""
        is_late = self.rule.counts == TIMETABLE and self._timetabled() < self.unit.node.agenda.now
        return (
            is_late
            and self.unit.node.agenda.after(self.duration(None)) <= self.unit.node.agenda.time
        )

    def occur(self) -> None:
        self.fall_due()
        self.unit.take_up_due_stop()

    def is_awaited(self) -> bool:
        return self.unit.is_needed()

    def fall_due(self) -> None:
        """Have the stop begin as soon as it can."""
        now = self.unit.node.agenda.now
        self._at_once = self._at_once + 1 if now == self.due_at else 0
        if self._at_once > _MOST_STOPS_AT_ONCE and self.rule.counts == CLOCK:
            name = self.unit.node.block.name
            raise SimulationError(f"zero-time loop at time {now:g}: {name} stops again and again")
        self.due_at = now
        self.left = 0.0
        self.unit.due.append(self)

    def end(self) -> None:
        """Note that the stop is over."""
        self.ended += 1
        self.begin_count()
