sesopt: 1
name: steelworks
description: Torpedoes, cranes and furnaces of a steelworks (Magoulas et al.)
models: [plant.py]
root: Steelworks

constants:
  iron_price: 0.1   # all prices are in thousands; this one is for a ton on the floor

parameters:
  volume: {min: 50.0, max: 350.0, default: 250}   # tons in a torpedo

entities:   # times are minutes
  Steelworks:
    parts: [Blast, Railway, Gantry, MeltShop, Steel]
    couplings:
      - Blast.iron -> Railway.iron
      - Railway.at_pit -> Gantry.torpedo
      - Gantry.emptied -> Railway.emptied
      - Gantry.ladle -> MeltShop.ladle
      - MeltShop.room -> Gantry.room
      - MeltShop.out -> Steel.in

  Blast:
    multi_aspects:
      blast_furnaces:
        of: BlastFurnace
        count: 2
        couplings: [BlastFurnace.out -> self.iron]
  BlastFurnace:
    model: Source
    args:
      interval: {normal: {mean: 240, sd: 30}}
      attributes: {tons: {uniform: {min: 240, max: 360}}}

  Railway:
    multi_aspects:
      torpedoes:
        of: Torpedo
        count: {min: 1, max: 12, default: 5}
        parts: [Yard]
        couplings:
          - self.iron -> Yard.iron
          - Yard.load{i} -> Torpedo[i].load
          - Torpedo.back -> Yard.back
          - Torpedo.at_pit -> self.at_pit
          - self.emptied -> Torpedo.emptied
  Yard: {model: Yard, args: {torpedoes: =torpedoes, volume: =volume}}
  Torpedo:
    model: Torpedo
    args: {number: =index, to_pit: 55, to_yard: 40}
    variables: {amortization: =1.5 + 0.012 * volume}

  Gantry:
    multi_aspects:
      cranes:
        of: Crane
        count: {min: 1, max: 3, default: 2}
        parts: [Pit]
        couplings:
          - self.torpedo -> Pit.torpedo
          - Pit.emptied -> self.emptied
          - Pit.ladle{i} -> Crane[i].in
          - Crane[i].ready -> Pit.crane{i}
          - Crane.out -> self.ladle
          - self.room -> Crane.room
  Pit: {model: Pit, args: {cranes: =cranes, tons_a_minute: 10}}
  Crane:
    model: Server
    args: {time: {triangular: {min: 14, mode: 18, max: 28}}}
    variables: {amortization: 6}

  MeltShop:
    multi_aspects:
      furnaces:
        of: SteelFurnace
        count: {min: 1, max: 6, default: 5}
        parts: [Bay]
        couplings:
          - self.ladle -> Bay.in
          - Bay.room -> self.room
          - Bay.out{i} -> SteelFurnace[i].in
          - SteelFurnace[i].ready -> Bay.ready{i}
          - SteelFurnace.out -> self.out
  Bay: {model: Queue, args: {capacity: 0}}   # a crane holds its ladle until a furnace is free
  SteelFurnace:
    model: Server
    args: {time: {uniform: {min: 110, max: 160}}}
    variables: {amortization: 12}
  Steel: {model: Sink}

simulation: {until: 43200, seed: 1}   # 30 days
outputs:
  blown: Yard.blown
  waste: Yard.waste
  steel: 100 * Steel.count
  in_transit: sum(Torpedo.tons) + Pit.tons + 100 * (sum(Crane.length) + sum(SteelFurnace.length))
objective:
  minimize: iron_price * waste + total(amortization)
search: {budget: 200}
labels:
  torpedoes: Torpedoes
  cranes: Cranes
  furnaces: Steel furnaces
  volume: {label: Volume of a torpedo, unit: tons}
  iron_price: {label: Price of iron, unit: thousand a ton}
  blown: {label: Iron blown, unit: tons}
  waste: {label: Iron wasted, unit: tons}
  steel: {label: Steel made, unit: tons}
  in_transit: {label: Iron in transit, unit: tons}
  objective: {label: Cost, unit: thousand}
