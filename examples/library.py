"""sesopt from a script or a notebook: an xdevs model of your own, and a study as a mapping."""

from xdevs.models import Atomic

import sesopt


class Pump(Atomic):
    """Wears out after a random time, unless it is serviced first."""

    def __init__(self, name, rng, life, service_every):
        super().__init__(name)
        self.rng, self.life, self.service_every = rng, life, service_every
        self.cost = 0

    def initialize(self):
        wears_out = self.life * self.rng.weibull(3)
        self.hold_in(
            "fails" if wears_out < self.service_every else "serviced",
            min(wears_out, self.service_every),
        )

    def deltint(self):
        self.cost += 10 if self.phase == "fails" else 1
        self.initialize()

    def deltext(self, e):
        self.continuef(e)

    def lambdaf(self):
        pass

    def exit(self):
        pass


study = sesopt.load(
    {
        "name": "pumps",
        "root": "Pump",
        "parameters": {"days": {"min": 10, "max": 150, "step": 10}},
        "entities": {
            "Pump": {
                "model": "Pump",
                "args": {"service_every": "=days"},
                "specializations": {"make": ["Cheap", "Sturdy"]},
            },
            "Cheap": {"args": {"life": 60}, "variables": {"price": 20}},
            "Sturdy": {"args": {"life": 150}, "variables": {"price": 70}},
        },
        "simulation": {"until": 3650, "replications": 5},
        "outputs": {"upkeep": "Pump.cost"},
        "objective": {"minimize": "upkeep + price"},
    },
    models={"Pump": Pump},
)
print(study.prune({"make": "Sturdy"}))
print(study.simulate({"make": "Cheap", "days": 30}).outputs)

result = study.optimize()
print(result)
print(result.table.nsmallest(3, "objective"))
figure = result.figure("heatmap", "days", "make")  # a notebook shows it; elsewhere, figure.show()
print("Report:", result.report("pumps.html"))
