"""Pools of operators, tools, cards or vehicles."""

from typing import Any

from sesopt.errors import SimulationError
from sesopt.plant.engine.agenda import GRANT
from sesopt.plant.engine.choice import Pick
from sesopt.plant.engine.equipment import Equipment
from sesopt.plant.engine.records import ARRIVED, Level
from sesopt.plant.engine.requests import Lender, Loan, Option, Request, note_choice, rank_of_job
from sesopt.plant.engine.schedule import Capacity, Schedule
from sesopt.plant.engine.stops import FINISH, StopRule

_OFTEN_OVERTAKEN = 20  # times; then a large request brings a warning


class PoolUnit(Equipment):
    """One unit of a pool that tells its units apart."""

    pool: "PoolNode"
    is_lent: bool
    holder: Request | None  # the request that has it, unless a job has taken it along
    location: Any  # of a vehicle

    def is_at_work(self) -> bool:
        """Whether a server has it, whose set-up or work can be interrupted."""
        return self.holder is not None and self.holder.can_be_interrupted()

    def can_stop(self, rule: StopRule) -> bool:
        return not self.is_lent or (rule.fate != FINISH and self.is_at_work())

    def go_down(self) -> None:
        assert self.stop is not None
        if self.holder is not None:
            self.holder.interrupt(self.stop.rule.fate)
        self.pool.take_out_of_service(self)

    def come_up(self) -> None:
        self.pool.put_into_service(self)

    def is_needed(self) -> bool:
        return self.is_at_work() or self.pool.awaits_capacity() or self.pool.is_watched()


class PoolNode(Lender):
    """Lends units."""

    group: list["PoolNode"]  # of a keeper: the pools that it grants for
    has_rules: bool  # of a keeper: whether any of those picks, pre-empts or keeps strict order
    pick: Pick | None
    is_strict: bool  # whether a request that waits holds up those behind it
    preemption: int  # the fate of a job that loses its units; `FINISH` if none does
    at_shift_end: int  # likewise
    stop_rules: list[Any]
    tells_units_apart: bool
    homes: list[Any] | None  # of a fleet: where its vehicles start, in turn
    distances: dict[Any, Any]  # by the origin, and then by the destination
    speed: float
    _is_being_asked: bool  # whether `awaits_capacity` is running
    units: list[PoolUnit]  # if it tells them apart
    idle: list[PoolUnit]  # those that are neither lent nor stopped; the one idle longest is first
    lent: Level
    down: Level  # the units on duty that are stopped
    driving_empty: Level
    driven: float  # the distance of the drives begun from the warm-up on

    def __init__(self, size: Schedule) -> None:
        self.capacity = Capacity(self, size)
        self.keeper = self
        self.group = [self]
        self.has_rules = False
        self.pick = None
        self.is_strict = False
        self.preemption = FINISH
        self.at_shift_end = FINISH
        self.stop_rules = []
        self.tells_units_apart = False
        self.homes = None
        Lender.__init__(self)
        self.key = GRANT

    def reset(self) -> None:
        Lender.reset(self)
        self.capacity.reset()
        self.requests = []
        self.units = []
        self.idle = []
        self.lent = Level()
        self.down = Level()
        self.driving_empty = Level()
        self.driven = 0.0
        self._is_being_asked = False

    def start(self) -> None:
        Lender.start(self)
        self.lent.since = self.down.since = self.driving_empty.since = self.warmup
        self.capacity.start()
        if self.tells_units_apart:
            self._add_units(self.capacity.most if self.capacity.formula is None else 0.0)

    def take_over(self, other: "PoolNode") -> None:
        """Become the keeper of another keeper's pools too."""
        for pool in other.group:
            pool.keeper = self
        self.group += other.group
        self.requests += other.requests
        other.requests = []
        self.has_rules |= other.has_rules
        self.key = max(self.key, other.key)

    # Requests come and go.

    def enqueue(self, request: Request) -> None:
        place = len(self.requests)
        while place and request.comes_before(self.requests[place - 1]):
            place -= 1
        if place == len(self.requests):
            self.requests.append(request)
        else:
            self.requests.insert(place, request)
        if request.waiter is not None and len(self.requests) > 1:
            self._apply_discipline(request)
        for pool in self.group:
            if request.asks(pool):
                pool.length.change(self.agenda.now, 1)
                if request.is_new:
                    pool.record.count(ARRIVED, request.job, self.agenda.now)
                pool._trace("request", request)
        self.agenda.wake(self)

    def _apply_discipline(self, newcomer: Request) -> None:
        """Let the requests of one discipline fill their places in the order of their jobs."""
        places = [
            place
            for place, each in enumerate(self.requests)
            if each.is_new == newcomer.is_new and newcomer.shares_discipline(each)
        ]
        rivals = [self.requests[place] for place in places]
        times = [each.queued_at for each in rivals]
        rivals.sort(key=rank_of_job)
        for place, time, rival in zip(places, times, rivals, strict=True):
            rival.queued_at = time
            self.requests[place] = rival

    def dequeue(self, request: Request) -> None:
        self._take_out(self.requests.index(request))
        if self.has_rules:  # it may have held others up
            self.agenda.wake(self)

    def _take_out(self, place: int) -> Request:
        request: Request = self.requests.pop(place)
        for pool in self.group:
            if request.asks(pool):
                pool.length.change(self.agenda.now, -1)
        return request

    # Granting.

    def proceed(self) -> None:
        """Grant each request that can be met."""
        if self.keeper is not self:
            self.agenda.wake(self.keeper)
        elif not self.has_rules:
            self._grant_in_order()
        else:
            while self._grant_by_rules():
                pass

    def _grant_in_order(self) -> None:
        """A request that cannot be met holds up no other."""
        place: int = 0
        while place < len(self.requests) and self._has_free_units():
            option = self._first_that_fits(self.requests[place])
            if option is None:
                place += 1
            else:
                self._grant(place, option)

    def _has_free_units(self) -> bool:
        for pool in self.group:
            if pool.capacity.taken < pool.capacity.size:
                return True
        return False

    def _first_that_fits(self, request: Request) -> Option | None:
        for option in request.options:  # type: ignore[union-attr]
            if self._fits(option, request):
                return option
        return None

    def _fits(self, option: Option, request: Request) -> bool:
        for loan in option.loans:
            pool: PoolNode = loan.pool  # type: ignore[assignment]
            if pool.capacity.taken + loan.units > pool.capacity.size:
                return False
            if self.has_rules and not pool._may_lend(loan.units, request):
                return False
        return True

    def _may_lend(self, units: float, request: Request) -> bool:
        """Whether the pool's own rules let a request have free units."""
        if self.is_strict:
            for earlier in self.keeper.requests:
                if earlier is request:
                    break
                if earlier.asks(self):
                    return False
        if self.pick is None or self.pick.where is None or request.is_upkeep:
            return True
        if not self.pick.reads_taker:
            return self.pick.allows(request.job, request.stream)
        return len(self._candidates(request)) >= units

    def _grant_by_rules(self) -> bool:
        """Grant one request, and return whether one could be."""
        may_preempt = False
        for pool in self.group:
            may_preempt = may_preempt or pool.preemption != FINISH
        for place in range(len(self.requests) if may_preempt or self._has_free_units() else 0):
            request: Request = self.requests[place]
            option = self._first_that_fits(request)
            if option is not None:
                request = self._picked(place, option)
            elif may_preempt and request.preempted_in_vain_at != self.agenda.now:
                option = self._preempt_for(request)
            if option is not None:
                if request is not self.requests[place]:
                    option = self._first_that_fits(request) or option
                self._grant(self.requests.index(request), option)
                return True
        return False

    def _picked(self, place: int, option: Option) -> Request:
        """The request that the option's pool picks, among the one at `place` and its equals."""
        best: Request = self.requests[place]
        pool = _picking_pool(option)
        if pool is None or place + 1 == len(self.requests) or best.is_upkeep:
            return best
        pick: Pick = pool.pick  # type: ignore[assignment]
        least = pool._rank_of(best)
        for later in range(place + 1, len(self.requests)):
            rival: Request = self.requests[later]
            if rival.is_new != best.is_new or rival.urgency != best.urgency:
                break
            if (
                not rival.is_upkeep
                and rival.asks(pool)
                and self._first_that_fits(rival) is not None
            ):
                rank = pool._rank_of(rival)
                if pick.is_lower(rank, least):
                    best = rival
                    least = rank
        return best

    def _rank_of(self, request: Request) -> Any:
        """A request's rank by `pick`, with the unit that suits it best."""
        pick: Pick = self.pick  # type: ignore[assignment]
        if pick.reads_taker:
            unit = self._best_unit(request)
            if unit is not None:
                self._show_to_formulas(unit, request)
        return pick.rank_of(request.job, request.stream)

    def _grant(self, place: int, option: Option) -> None:
        now = self.agenda.now
        if place:
            self._note_overtaking(place, option)
        request = self._take_out(place)
        request.granted = option
        request.loans = option.loans
        for index in range(len(option.loans)):
            loan: Loan = option.loans[index]
            pool: PoolNode = loan.pool  # type: ignore[assignment]
            pool.record.add_time(now - request.since, request.job, now)
            if pool.tells_units_apart:
                request.loans = request.loans.copy()
                request.loans[index] = pool._lend_units(loan.units, request)
            pool._lend(loan.units)
            pool._trace("grant", request)
        note_choice(request.job, option)
        request.on_grant()

    def _note_overtaking(self, place: int, option: Option) -> None:
        first: Request = self.requests[0]
        wanted: Option = first.options[0]  # type: ignore[index]
        for loan in option.loans:
            pool = loan.pool
            if loan.units < wanted.units_of(pool) <= pool.capacity.size:
                first.overtaken += 1
                if first.overtaken == _OFTEN_OVERTAKEN and not pool.block._has_order_rule:
                    pool.warn(
                        f"smaller requests overtake one for several units of {pool.block.name} "
                        "again and again. Give the pool 'strict: true' to keep their order, or "
                        "'strict: false' if this is meant"
                    )

    def _lend(self, units: float) -> None:
        self.capacity.take(units)
        self.capacity.set_working(self.lent.value + units)
        self.lent.change(self.agenda.now, units)
        if self.agenda.tracer is not None:
            self.agenda.tracer.touch(self)

    def take_back(self, loan: Loan) -> None:
        self._lend(-loan.units)
        if loan.held is not None:
            for each in loan.held:
                self._take_unit_back(each)
        if len(self.keeper.requests):
            self.agenda.wake(self.keeper)

    # Units that are told apart.

    def _add_units(self, count: float) -> None:
        while len(self.units) < count:
            unit = PoolUnit(self, len(self.units))
            unit.pool = self
            unit.is_lent = False
            unit.holder = None
            unit.location = (
                None if self.homes is None else self.homes[unit.number % len(self.homes)]
            )
            self.units.append(unit)
            self.idle.append(unit)
            unit.start_clocks(self.stop_rules)

    def distance_between(self, origin: Any, destination: Any) -> float:
        """The length of a drive."""
        row: dict[Any, Any] | None = self.distances.get(origin)
        distance = None if row is None else row.get(destination)
        if distance is None and origin == destination:
            return 0.0
        if distance is None:
            name = self.block.name
            raise SimulationError(f"{name} has no distance from {origin!r} to {destination!r}")
        return distance

    def _show_to_formulas(self, unit: PoolUnit, request: Request) -> None:
        self.previous = unit.previous
        has_drive = request.origin is not None
        self.distance = self.distance_between(unit.location, request.origin) if has_drive else 0.0

    def _candidates(self, request: Request) -> list[Any]:
        """The idle units on duty that may serve a request."""
        found: list[Any] = []
        for unit in self.idle:
            if unit.number >= self.capacity.size:
                continue
            if self.pick is not None and self.pick.reads_taker and not request.is_upkeep:
                self._show_to_formulas(unit, request)
                if not self.pick.allows(request.job, request.stream):
                    continue
            found.append(unit)
        return found

    def _best_unit(self, request: Request) -> PoolUnit | None:
        """The one for which the job ranks lowest, and among those the one idle longest."""
        candidates = self._candidates(request)
        best: PoolUnit | None = candidates[0] if len(candidates) else None
        pick = self.pick
        if len(candidates) < 2 or pick is None or not pick.reads_taker or request.is_upkeep:
            return best
        least: Any = None
        for each in candidates:
            self._show_to_formulas(each, request)
            rank = pick.rank_of(request.job, request.stream)
            if each is candidates[0] or pick.is_lower(rank, least):
                best = each
                least = rank
        return best

    def _lend_units(self, count: float, request: Request) -> Loan:
        loan = Loan(self, count)
        loan.held = []
        while len(loan.held) < count:
            unit: PoolUnit = self._best_unit(request)  # type: ignore[assignment]
            if unit is None:
                raise SimulationError(f"{self.block.name} has no unit for {request.job}")
            self.idle.remove(unit)
            loan.held.append(unit)
            unit.is_lent = True
            unit.holder = request
            unit.previous = unit.previous if request.is_upkeep else request.job
            unit.set_in_use(True)
        return loan

    def _take_unit_back(self, unit: PoolUnit) -> None:
        unit.is_lent = False
        unit.holder = None
        unit.set_in_use(False)
        self.idle.append(unit)
        if unit.stop is None and len(unit.clocks):
            unit.count_job()
            unit.take_up_due_stop()

    # Interruptions.

    def take_out_of_service(self, unit: PoolUnit) -> None:
        """Learn that an idle unit has stopped."""
        self.idle.remove(unit)
        unit.is_away = True
        self._set_away(unit, unit.number >= self.capacity.size)

    def put_into_service(self, unit: PoolUnit) -> None:
        """Learn that its stop is over."""
        self._set_away(unit, True)
        unit.is_away = False
        self.idle.append(unit)
        self.agenda.wake(self)

    def _set_away(self, unit: PoolUnit, is_away: bool) -> None:
        """A stopped unit that is on duty counts as taken."""
        if is_away != unit.is_away:
            unit.is_away = is_away
            change = -1.0 if is_away else 1.0
            self.capacity.stopped += change
            self.capacity.take(change)
            self.down.change(self.agenda.now, change)
            self._become_current()

    def change_shift(self) -> None:
        if not self.tells_units_apart:
            return
        self._add_units(self.capacity.size)
        for unit in self.units:
            is_off_duty = unit.number >= self.capacity.size
            if unit.stop is not None:
                self._set_away(unit, is_off_duty)
            elif is_off_duty and self.at_shift_end != FINISH and unit.is_at_work():
                unit.holder.interrupt(self.at_shift_end)  # type: ignore[union-attr]

    def _preempt_for(self, request: Request) -> Option | None:
        """Free the units of an option by interrupting less urgent work, if that is enough."""
        for option in request.options:  # type: ignore[union-attr]
            victims: list[Any] = []
            is_enough = True
            for loan in option.loans:
                pool: PoolNode = loan.pool  # type: ignore[assignment]
                is_enough = is_enough and pool._find_victims(request, loan.units, victims)
            if is_enough and len(victims):
                for victim, fate in victims:
                    victim.interrupt(fate)
                if self._fits(option, request):
                    return option
                request.preempted_in_vain_at = self.agenda.now
                return None
        return None

    def _find_victims(self, request: Request, units: float, victims: list[Any]) -> bool:
        """Add the least urgent holders until so many units would be free. Return whether so."""
        depends_on_units = self.pick is not None and self.pick.reads_taker
        if not depends_on_units and not self._may_lend(units, request):
            return False
        free = self.capacity.size - self.capacity.taken
        for holder, _ in victims:
            free += holder.granted.units_of(self)
        while free < units:
            worst: Request | None = None
            for unit in self.units:
                held = unit.holder
                if held is None or self.preemption == FINISH or not held.can_be_interrupted():
                    continue
                is_new = not [each for each in victims if each[0] is held]
                if is_new and request.outranks(held) and (worst is None or _is_worse(held, worst)):
                    worst = held
            if worst is None:
                return False
            victims.append((worst, self.preemption))
            free += worst.granted.units_of(self)  # type: ignore[union-attr]
        return True

    # What others read.

    def _trace(self, port: str, request: Request) -> None:
        if self.agenda.tracer is not None:
            ports = self.block.input | self.block.output
            self.agenda.tracer.note(self, ports[port], request.job)

    def awaits_capacity(self) -> bool:
        # A stop's request is awaited if its own pool is, which may lead back to this one.
        if self._is_being_asked:
            return False
        self._is_being_asked = True
        is_awaited = self._has_work_for_units()
        self._is_being_asked = False
        return is_awaited

    def _has_work_for_units(self) -> bool:
        for request in self.keeper.requests:
            if request.could_ever_fit() and (not request.is_upkeep or request.is_awaited()):
                return True
        if self.at_shift_end != FINISH:
            for unit in self.units:
                if unit.is_at_work():
                    return True
        return False

    def withdraw(self) -> None:
        for unit in self.units:
            unit.withdraw()

    def waiting(self) -> list[Any]:
        return [(each.job, each.since) for each in self.keeper.requests if each.asks(self)]

    def count_stopped(self) -> float:
        return self.down.value

    def read_state(self, name: str) -> Any:
        if name in ("length", "wip"):
            return Lender.read_state(self, name)
        return self.capacity.read_state(name)


def _picking_pool(option: Option) -> PoolNode | None:
    for loan in option.loans:
        pool: PoolNode = loan.pool  # type: ignore[assignment]
        if pool.pick is not None and pool.pick.rank is not None:
            return pool
    return None


def _is_worse(one: Request, other: Request) -> bool:
    """Whether a holder is to be interrupted before another: it is less urgent, or came later."""
    return other.outranks(one) or (not one.outranks(other) and one.since >= other.since)
