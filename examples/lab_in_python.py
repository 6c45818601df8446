"""The photofinishing lab's family of models, built in Python. It equals the bundled study file."""

import sesopt
from sesopt import Entity
from sesopt.cases.photofinishing import lab
from sesopt.modelbase import Batch, Delay, Queue, Router

MINIMAL_TIME = 943.23  # the production time of the smallest system
WALK = 1.5  # minutes that an operator loses by changing station

STRATEGIES = [
    Entity(each.__name__, each) for each in (lab.FirstCome, lab.StayPut, lab.DownstreamFirst)
]


def workstation(name, stage, minutes, per_film):
    args = {"stage": stage, "minutes": minutes, "per_film": per_film}
    return Entity(name, lab.Workstation, args=args)


def staff(department):
    """A department's controller and its operators."""
    short = department.lower()
    return [
        Entity(f"CONTROLLER_{department}", specializations={f"controller_{short}": STRATEGIES}),
        Entity(
            f"Operators{department}",
            lab.OperatorPool,
            args={"size": f"=operators_{short}", "walk": WALK},
        ),
    ]


def staffing(department, stations):
    """The couplings by which the stations call for operators, get them and let them go."""
    controller = f"CONTROLLER_{department}"
    operators = f"Operators{department}"
    return [
        *(f"{each}.call -> {controller}.call" for each in stations),
        f"{controller}.assign -> {operators}.assign",
        f"{operators}.idle -> {controller}.idle",
        *(f"{operators}.arrive -> {each}.operator" for each in stations),
        *(f"{each}.done -> {operators}.done" for each in stations),
    ]


def login():
    inbox = Entity("Inbox", Queue)
    sorter = workstation("Sorter", 1, 0.35, 0.07)
    first, second = (workstation(name, 1, 0.3, 0.15) for name in ("Desk1", "Desk2"))
    names = ["Sorter", "Desk1", "Desk2"]
    couplings = [
        "self.in -> Inbox.in",
        *(f"Inbox.out{n} -> {name}.in" for n, name in enumerate(names, 1)),
        *(f"{name}.ready -> Inbox.ready{n}" for n, name in enumerate(names, 1)),
        *(f"{name}.out -> self.out" for name in names),
        *lab.staffed(names),
    ]
    layouts = {"manual": [first, second], "automatic": [sorter], "both": [sorter, first]}
    aspects = {
        name: {"parts": [inbox, *stations], "couplings": couplings}
        for name, stations in layouts.items()
    }
    return Entity("DEP_LOGIN", aspects=aspects)


def splicing():
    splicers = {
        "of": workstation("Splicer", 2, 2, 0.4),
        "count": range(1, 7),
        "parts": [Entity("Rack", Queue)],
        "couplings": [
            "self.in -> Rack.in",
            "Rack.out{i} -> Splicer[i].in",
            "Splicer[i].ready -> Rack.ready{i}",
            "Splicer.out -> self.out",
            *lab.staffed(["Splicer"]),
        ],
    }
    return Entity("DEP_SPLICER", multi_aspects={"splicers": splicers})


def login_and_splicing():
    return Entity(
        "DEP_LS",
        parts=[login(), *staff("LS"), Entity("Batcher", Batch, args={"size": 5}), splicing()],
        couplings=[
            "self.in -> DEP_LOGIN.in",
            "DEP_LOGIN.out -> Batcher.in",
            "Batcher.out -> DEP_SPLICER.in",
            "DEP_SPLICER.out -> self.out",
            *staffing("LS", ["DEP_LOGIN", "DEP_SPLICER"]),
        ],
    )


def printing_and_cutting():
    by_way = {"rule": "attribute", "attribute": "way", "routes": {"analogue": 1, "digital": 2}}
    stations = Entity(
        "Stations",
        parts=[
            Entity("Filter", lab.Filter, args={"share": "=filter"}),
            workstation("Printer", 2, 2, 0.25),
            workstation("Scanner", 1, 1, 0.2),
            workstation("DigitalPrinter", 2, 0.5, 0.16),
            Entity("Switch", Router, args=by_way),
            workstation("Cutter", 3, 1, 0.22),
            workstation("DigitalCutter", 3, 0.5, 0.12),
        ],
        couplings=[
            "self.film -> Filter.in",
            "Filter.analogue -> Printer.in",
            "Filter.digital -> Scanner.in",
            "Scanner.out -> DigitalPrinter.in",
            "Printer.out -> self.printed",
            "DigitalPrinter.out -> self.printed",
            "self.paper -> Switch.in",
            "Switch.out1 -> Cutter.in",
            "Switch.out2 -> DigitalCutter.in",
            "Cutter.out -> self.out",
            "DigitalCutter.out -> self.out",
            *lab.staffed(["Printer", "Scanner", "DigitalPrinter", "Cutter", "DigitalCutter"]),
        ],
    )
    return Entity(
        "DEP_PC",
        parts=[stations, *staff("PC")],
        couplings=[
            "self.film -> Stations.film",
            "self.paper -> Stations.paper",
            "Stations.printed -> self.printed",
            "Stations.out -> self.out",
            *staffing("PC", ["Stations"]),
        ],
    )


def cost(production_time, operators):
    return production_time / MINIMAL_TIME + operators / 12


model = Entity(
    "MODEL",
    parts=[
        Entity("Orders", lab.orders, args={"count": 200, "most_films": 6}),
        login_and_splicing(),
        Entity("FilmDeveloper", Delay, args={"time": 20}),
        printing_and_cutting(),
        Entity("PaperDeveloper", Delay, args={"time": 12}),
        Entity("Shipping", lab.Shipping),
    ],
    couplings=[
        "Orders.out -> DEP_LS.in",
        "DEP_LS.out -> FilmDeveloper.in",
        "FilmDeveloper.out -> DEP_PC.film",
        "DEP_PC.printed -> PaperDeveloper.in",
        "PaperDeveloper.out -> DEP_PC.paper",
        "DEP_PC.out -> Shipping.in",
    ],
    conditions=[lambda splicers, operators_ls: splicers <= operators_ls],
)

study = sesopt.define(
    model,
    name="lab",
    parameters={
        "operators_ls": range(1, 7),
        "operators_pc": range(1, 7),
        "filter": {"min": 0, "max": 1, "step": 0.2},
    },
    outputs={
        "production_time": lambda Shipping: Shipping.last_shipment,
        "operators": "operators_ls + operators_pc",
    },
    objective={"minimize": cost},
)

if __name__ == "__main__":
    print(f"{study.space.valid:,} valid designs")
    print(study.optimize(budget=226))
