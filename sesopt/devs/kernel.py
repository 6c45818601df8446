"""The fast engine: one event heap for the flattened model, so that idle models cost nothing."""

from heapq import heappop, heappush
from math import inf

from sesopt.devs import run as guards
from sesopt.devs.network import Network
from sesopt.devs.ports import CONFLUENT, EXTERNAL, INTERNAL, Delivery, Inbox
from sesopt.devs.state import State


def run_kernel(state: State, network: Network) -> bool:
    """Make steps until the end (False), or until one asks for a change of structure (True).

    The ports must be empty. They get their own storage back even on an error.
    """
    network.connect()
    try:
        goes_on = _execute(state, network)
    finally:
        network.disconnect()
    if network.step.misuse:
        raise guards.unsupported_use(None, network.step.misuse, state.clock.time)
    return goes_on


def _execute(state: State, network: Network) -> bool:
    """Make the steps of `run_kernel`.

    A step collects the outputs of the models that are due, links them to their receivers, and
    makes the transitions in order of rank. This is one function, with everything in locals, because
    each call costs as much as a tenth of a transition.
    """
    models, last, next_, changes = state.models, state.last, state.next, state.changes
    clock, until, max_events = state.clock, state.until, state.max_events
    events, steps, now = state.events, state.steps_at_once, clock.time
    outboxes, due, written = network.outboxes, network.step.due, network.step.written
    count, most_steps = len(models), guards.MAX_STEPS_AT_ONCE
    heap = _schedule(next_, -inf)
    active: list[int] = []  # the ranks of the models that make a transition in this step
    woken: list[int] = []  # those among them that only receive, until the outputs are done
    delayed: list[Delivery] = []  # a heap of the links that are made later in this step
    filled: list[Inbox] = []  # the bags to empty after this step
    link, empty = list.append, list.clear  # an Inbox's own methods are for the models
    model = None
    checkpoint = min(events + 4 * count, max_events)
    try:
        while True:
            if not active:
                time, rank = heappop(heap)
                if time >= until:
                    return False
                if next_[rank] != time:  # its model has been rescheduled since
                    continue
                if time > now:
                    clock.time = now = time
                    steps = 0
                due[rank] = INTERNAL
                active.append(rank)
                while heap[0][0] == now:
                    rank = heappop(heap)[1]
                    if next_[rank] == now and not due[rank]:
                        due[rank] = INTERNAL
                        active.append(rank)

            for rank in active:
                while delayed and delayed[0][0] <= rank:
                    _, _, inbox, outbox = heappop(delayed)
                    link(inbox, outbox)
                model = models[rank]
                model.lambdaf()
                for outbox in outboxes[rank]:
                    if outbox:
                        for inbox, receiver, delay in outbox.routes:
                            if delay is None:
                                link(inbox, outbox)
                            else:
                                heappush(delayed, delay)
                            filled.append(inbox)
                            if not due[receiver]:
                                due[receiver] = EXTERNAL
                                woken.append(receiver)
                            elif due[receiver] == INTERNAL:
                                due[receiver] = CONFLUENT
            if woken:
                active += woken
                active.sort()
                woken = []

            again = []  # the models with a time advance of 0: the next step skips the heap
            for rank in active:
                while delayed and delayed[0][0] <= count + rank:
                    _, _, inbox, outbox = heappop(delayed)
                    link(inbox, outbox)
                model, kind = models[rank], due[rank]
                due[rank] = 0
                if kind == EXTERNAL:
                    model.deltext(now - last[rank])
                elif kind == INTERNAL:
                    model.deltint()
                else:
                    model.deltcon()
                last[rank] = now
                sigma = model.ta()
                time = now + sigma
                if time > now:
                    if time != next_[rank]:
                        next_[rank] = time
                        if time < inf:
                            heappush(heap, (time, rank))
                elif time == now:
                    due[rank] = INTERNAL
                    next_[rank] = now
                    again.append(rank)
                else:
                    raise guards.bad_time_advance(model, sigma, now)

            while filled:
                empty(filled.pop())
            while written:
                written.pop().clear()

            events += len(active)
            if again or changes or events > checkpoint:
                steps += 1
                if events > max_events:
                    raise guards.too_many_events((models[r] for r in active), max_events, now)
                if steps > most_steps:
                    raise guards.zero_time_loop((models[r] for r in active), now)
                if changes:
                    return True
                if events > checkpoint:
                    if len(heap) > 2 * count:  # mostly events that have been rescheduled
                        heap = _schedule(next_, after=now)
                    checkpoint = min(events + 1000 + 4 * count, max_events)
            active = again
    except Exception as error:
        if isinstance(error, guards.UnsupportedUse) and network.step.misuse:
            raise guards.unsupported_use(model, network.step.misuse, now) from error
        guards.blame(error, model, now)
        raise
    finally:
        state.events, state.steps_at_once = events, steps


def _schedule(times: list[float], after: float) -> list[tuple[float, int]]:
    """Build a heap of (time, rank) from the finite times later than `after`.

    It ends in a sentinel at infinity, so it is never empty.
    """
    return [
        *sorted((time, rank) for rank, time in enumerate(times) if after < time < inf),
        (inf, 0),
    ]
