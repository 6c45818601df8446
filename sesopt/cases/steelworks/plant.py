"""The way of the iron from the blast furnaces to the cranes. Times are minutes."""

from collections import deque
from typing import Any

from xdevs.models import Atomic, Port

from sesopt.modelbase import Job

LADLE = 100.0  # tons


class Equipment(Atomic):
    def __init__(self, name: str, inputs: list[str], outputs: list[str]) -> None:
        super().__init__(name)
        for port in inputs:
            self.add_in_port(Port(None, port))
        for port in outputs:
            self.add_out_port(Port(None, port))

    def initialize(self) -> None:
        self.passivate()

    def exit(self) -> None:
        pass


class Yard(Equipment):
    """Pours each blow into as few torpedoes as it needs. What finds none goes on the floor."""

    def __init__(self, name: str, torpedoes: int, volume: float) -> None:
        self.empty = deque(range(1, torpedoes + 1))
        super().__init__(name, ["iron", "back"], [f"load{number}" for number in self.empty])
        self.volume, self.blown, self.waste = volume, 0.0, 0.0
        self.loads: dict[int, float] = {}

    def deltext(self, e: float) -> None:
        self.empty += self.input["back"].values
        for blow in self.input["iron"].values:
            left = blow["tons"]
            self.blown += left
            while left > 0 and self.empty:
                self.loads[self.empty.popleft()] = tons = min(left, self.volume)
                left -= tons
                self.activate()
            self.waste += left

    def lambdaf(self) -> None:
        for number, tons in self.loads.items():
            self.output[f"load{number}"].add(tons)

    def deltint(self) -> None:
        self.loads = {}
        self.passivate()


class Torpedo(Equipment):
    """Carries iron to the pit, waits there until it has been emptied, and returns."""

    def __init__(self, name: str, number: int, to_pit: float, to_yard: float) -> None:
        super().__init__(name, ["load", "emptied"], ["at_pit", "back"])
        self.number, self.to_pit, self.to_yard = number, to_pit, to_yard
        self.tons = 0.0  # on the rails; at the pit, the pit accounts for them

    def deltext(self, e: float) -> None:
        self.continuef(e)
        for tons in self.input["load"].values:
            self.tons = tons
            self.hold_in("to the pit", self.to_pit)
        if self.number in self.input["emptied"].values:
            self.hold_in("to the yard", self.to_yard)

    def lambdaf(self) -> None:
        if self.phase == "to the pit":
            self.output["at_pit"].add((self.number, self.tons))
        else:
            self.output["back"].add(self.number)

    def deltint(self) -> None:
        self.tons = 0.0
        self.passivate()


class Pit(Equipment):
    """Fills one crane's ladle at a time, from one torpedo at a time.

    It has two sides, so the next torpedo takes over without delay.
    """

    def __init__(self, name: str, cranes: int, tons_a_minute: float) -> None:
        self.numbers = range(1, cranes + 1)
        inputs = ["torpedo", *(f"crane{number}" for number in self.numbers)]
        super().__init__(name, inputs, ["emptied", *(f"ladle{number}" for number in self.numbers)])
        self.rate = tons_a_minute
        self.torpedoes: deque[list[Any]] = deque()  # each is [number, tons left]
        self.cranes: deque[int] = deque()
        self.space, self.pouring = LADLE, 0.0  # left in the ladle, and on the way into it

    @property
    def tons(self) -> float:
        return LADLE - self.space + sum(tons for _, tons in self.torpedoes)

    def deltext(self, e: float) -> None:
        self.continuef(e)
        self.torpedoes += map(list, self.input["torpedo"].values)
        self.cranes += (number for number in self.numbers if self.input[f"crane{number}"])
        if self.phase == "passive":
            self.pour()

    def pour(self) -> None:
        if self.torpedoes and self.cranes:
            self.pouring = min(self.torpedoes[0][1], self.space)
            self.hold_in("pouring", self.pouring / self.rate)
        else:
            self.passivate()

    def lambdaf(self) -> None:
        number, tons = self.torpedoes[0]
        if self.pouring == tons:
            self.output["emptied"].add(number)
        if self.pouring == self.space:
            self.output[f"ladle{self.cranes[0]}"].add(Job())

    def deltint(self) -> None:
        self.torpedoes[0][1] -= self.pouring
        self.space -= self.pouring
        if self.torpedoes[0][1] == 0:
            self.torpedoes.popleft()
        if self.space == 0:
            self.cranes.popleft()
            self.space = LADLE
        self.pour()
