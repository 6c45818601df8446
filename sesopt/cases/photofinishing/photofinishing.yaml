sesopt: 1
name: photofinishing
description: Layout, staffing and routing of a photofinishing lab (Hagendorf et al.)
models: [lab.py]
root: MODEL

constants:
  max_time: 943.23   # the production time of the minimal system, which is the default design
  walk: 1.5          # minutes that an operator loses by changing station

parameters:
  operators_ls: {min: 1, max: 6}
  operators_pc: {min: 1, max: 6}
  filter: {min: 0, max: 1, step: 0.2}   # the share of batches that go the digital way

entities:
  MODEL:
    parts: [Orders, DEP_LS, FilmDeveloper, DEP_PC, PaperDeveloper, Shipping]
    couplings:
      - Orders.out -> DEP_LS.in
      - DEP_LS.out -> FilmDeveloper.in
      - FilmDeveloper.out -> DEP_PC.film
      - DEP_PC.printed -> PaperDeveloper.in
      - PaperDeveloper.out -> DEP_PC.paper
      - DEP_PC.out -> Shipping.in
    conditions:
      - splicers <= operators_ls
  Orders: {model: orders, args: {count: 200, most_films: 6}}
  FilmDeveloper: {model: Delay, args: {time: 20}}
  PaperDeveloper: {model: Delay, args: {time: 12}}
  Shipping: {model: Shipping}

  # Login and splicing. A workstation takes `minutes` for each job and `per_film` for each film.
  DEP_LS:
    parts: [DEP_LOGIN, CONTROLLER_LS, OperatorsLS, Batcher, DEP_SPLICER]
    couplings:
      - self.in -> DEP_LOGIN.in
      - DEP_LOGIN.out -> Batcher.in
      - Batcher.out -> DEP_SPLICER.in
      - DEP_SPLICER.out -> self.out
      - DEP_LOGIN.call -> CONTROLLER_LS.call
      - DEP_SPLICER.call -> CONTROLLER_LS.call
      - CONTROLLER_LS.assign -> OperatorsLS.assign
      - OperatorsLS.idle -> CONTROLLER_LS.idle
      - OperatorsLS.arrive -> DEP_LOGIN.operator
      - OperatorsLS.arrive -> DEP_SPLICER.operator
      - DEP_LOGIN.done -> OperatorsLS.done
      - DEP_SPLICER.done -> OperatorsLS.done
  DEP_LOGIN:
    aspects:
      manual:
        parts: [Inbox, Desk1, Desk2]
        couplings: &login   # one list for all three; a coupling to an absent part is dropped
          - self.in -> Inbox.in
          - Inbox.out1 -> Sorter.in
          - Inbox.out2 -> Desk1.in
          - Inbox.out3 -> Desk2.in
          - Sorter.ready -> Inbox.ready1
          - Desk1.ready -> Inbox.ready2
          - Desk2.ready -> Inbox.ready3
          - Sorter.out -> self.out
          - Desk1.out -> self.out
          - Desk2.out -> self.out
          - =staffed(["Sorter", "Desk1", "Desk2"])
      automatic:
        parts: [Inbox, Sorter]
        couplings: *login
      both:
        parts: [Inbox, Sorter, Desk1]
        couplings: *login
  Inbox: {model: Queue}
  Desk1: &desk {model: Workstation, args: {stage: 1, minutes: 0.3, per_film: 0.15}}
  Desk2: *desk
  Sorter: {model: Workstation, args: {stage: 1, minutes: 0.35, per_film: 0.07}}
  Batcher: {model: Batch, args: {size: 5}}
  DEP_SPLICER:
    multi_aspects:
      splicers:
        of: Splicer
        count: {min: 1, max: 6}
        parts: [Rack]
        couplings:
          - self.in -> Rack.in
          - Rack.out{i} -> Splicer[i].in
          - Splicer[i].ready -> Rack.ready{i}
          - Splicer.out -> self.out
          - Splicer.call -> self.call
          - self.operator -> Splicer.operator
          - Splicer.done -> self.done
  Rack: {model: Queue}
  Splicer: {model: Workstation, args: {stage: 2, minutes: 2, per_film: 0.4}}
  CONTROLLER_LS:
    specializations:
      controller_ls: [FirstCome, StayPut, DownstreamFirst]
  OperatorsLS: {model: OperatorPool, args: {size: =operators_ls, walk: =walk}}

  # Printing and cutting.
  DEP_PC:
    parts: [Stations, CONTROLLER_PC, OperatorsPC]
    couplings:
      - self.film -> Stations.film
      - self.paper -> Stations.paper
      - Stations.printed -> self.printed
      - Stations.out -> self.out
      - Stations.call -> CONTROLLER_PC.call
      - CONTROLLER_PC.assign -> OperatorsPC.assign
      - OperatorsPC.idle -> CONTROLLER_PC.idle
      - OperatorsPC.arrive -> Stations.operator
      - Stations.done -> OperatorsPC.done
  Stations:
    parts: [Filter, Printer, Scanner, DigitalPrinter, Switch, Cutter, DigitalCutter]
    couplings:
      - self.film -> Filter.in
      - Filter.analogue -> Printer.in
      - Filter.digital -> Scanner.in
      - Scanner.out -> DigitalPrinter.in
      - Printer.out -> self.printed
      - DigitalPrinter.out -> self.printed
      - self.paper -> Switch.in
      - Switch.out1 -> Cutter.in
      - Switch.out2 -> DigitalCutter.in
      - Cutter.out -> self.out
      - DigitalCutter.out -> self.out
      - =staffed(["Printer", "Scanner", "DigitalPrinter", "Cutter", "DigitalCutter"])
  Filter: {model: Filter, args: {share: =filter}}
  Printer: {model: Workstation, args: {stage: 2, minutes: 2, per_film: 0.25}}
  Scanner: {model: Workstation, args: {stage: 1, minutes: 1, per_film: 0.2}}
  DigitalPrinter: {model: Workstation, args: {stage: 2, minutes: 0.5, per_film: 0.16}}
  Switch: {model: Router, args: {rule: attribute, attribute: way, routes: {analogue: 1, digital: 2}}}
  Cutter: {model: Workstation, args: {stage: 3, minutes: 1, per_film: 0.22}}
  DigitalCutter: {model: Workstation, args: {stage: 3, minutes: 0.5, per_film: 0.12}}
  CONTROLLER_PC:
    specializations:
      controller_pc: [FirstCome, StayPut, DownstreamFirst]
  OperatorsPC: {model: OperatorPool, args: {size: =operators_pc, walk: =walk}}

  FirstCome: {model: FirstCome}
  StayPut: {model: StayPut}
  DownstreamFirst: {model: DownstreamFirst}

simulation: {replications: 1, seed: 1}
outputs:
  production_time: Shipping.last_shipment
  operators: operators_ls + operators_pc
  orders: Shipping.orders
objective:
  minimize: production_time / max_time + operators / 12
search: {budget: 226}
labels:
  DEP_LOGIN: Login layout
  controller_ls: Controller of login and splicing
  splicers: Splicers
  controller_pc: Controller of printing and cutting
  operators_ls: Operators in login and splicing
  operators_pc: Operators in printing and cutting
  filter: Share of digital batches
  production_time: {label: Production time, unit: min}
  operators: Operators
  orders: Orders shipped
