// Plays `data.film` on the stage. All that is shown is a function of the time alone.
(() => {
  const { models, table, changes, moves, phases, lines, end } = data.film;
  const COLORS = { idle: "#dde3e9", waiting: "#8a4fb5", setup: "#17a2b8", busy: "#2a8a5c", down: "#c23b4b", blocked: "#e6a23c" };
  const TOKEN_COLORS = ["#1f5fa8", "#d9730d", "#2a8a5c", "#8a4fb5", "#c23b4b", "#17a2b8", "#a68a00"];
  const TRAVEL_SECONDS = 0.5, MOVES_A_SECOND = 4, MOST_TOKENS = 80, MOST_SERVERS = 6, MOST_DOTS = 6;
  const byId = (id) => document.getElementById(id);
  const [play, speed, slider, clock, tokens] = ["play", "speed", "time", "clock", "tokens"].map(byId);

  function shape(name, attributes, text = "") {
    const made = document.createElementNS("http://www.w3.org/2000/svg", name);
    for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
    made.textContent = text;
    return made;
  }

  // The number of entries, which are in the order of time, up to and including `time`.
  function countUntil(entries, time) {
    let [low, high] = [0, entries.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (entries[middle][0] <= time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  const boxes = models.map((_, number) => ({ element: byId(`model-${number}`), history: [] }));
  for (const change of changes) boxes[change[1]].history.push(change);

  // A few servers get a square each, and many share a bar.
  function serverShapes(counts) {
    const total = counts.reduce((sum, count) => sum + count, 0);
    const unit = total > MOST_SERVERS ? (11 * MOST_SERVERS) / total : 11;
    let x = 7;
    return counts.flatMap((count, phase) => {
      const widths = total > MOST_SERVERS ? [count * unit] : Array(count).fill(unit);
      return widths.map((width) => {
        x += width;
        const gap = total > MOST_SERVERS ? 0 : 2;
        return shape("rect", { x: x - width, y: 34, width: width - gap, height: 9, fill: COLORS[phases[phase]] });
      });
    });
  }

  function showState(box, [waiting, counts, words]) {
    const dots = Array.from({ length: Math.min(waiting, MOST_DOTS) }, (_, n) =>
      shape("circle", { cx: 10 + 8 * n, cy: 51, r: 3, fill: TOKEN_COLORS[0] }));
    const used = phases.filter((_, phase) => counts[phase]);
    const texts = [
      shape("text", { x: 9 + 8 * dots.length, y: 55, "font-size": 11 }, waiting || ""),
      shape("text", { x: 7, y: waiting ? 42 : 48, "font-size": 11 }, words.length > 13 ? `${words.slice(0, 12)}…` : words),
    ];
    box.element.lastChild.replaceChildren(...serverShapes(counts), ...dots, ...texts);
    const tint = used.length === 1 && used[0] !== "idle" ? `${COLORS[used[0]]}22` : "white";
    box.element.querySelector("rect").setAttribute("fill", tint);
    Object.assign(box.element.dataset, { waiting, phases: used.join(" "), words });
  }

  const colorOf = new Map([["", TOKEN_COLORS[0]]]);
  for (const [, , label] of moves) {
    if (!colorOf.has(table[label])) colorOf.set(table[label], TOKEN_COLORS[colorOf.size % TOKEN_COLORS.length]);
  }

  // A message takes no time, so its token is seen on its way just before it arrives.
  function tokenShapes(time, travel) {
    const first = countUntil(moves, time);
    const last = Math.min(countUntil(moves, time + travel), first + MOST_TOKENS);
    return moves.slice(first, last).flatMap(([at, wire, label]) => {
      if (!lines[wire]) return [];
      const [line, isBack] = [byId(lines[wire][0]), lines[wire][1]];
      const left = (at - time) / travel;
      const { x, y } = line.getPointAtLength(line.getTotalLength() * (isBack ? left : 1 - left));
      const fill = colorOf.get(table[label]);
      return [
        shape("circle", { cx: x, cy: y, r: 5, fill }),
        shape("text", { x, y: y - 8, fill, "font-size": 10, "text-anchor": "middle" }, table[label]),
      ];
    });
  }

  const usualPace = (MOVES_A_SECOND * end) / Math.max(moves.length || changes.length, 1) || 1;
  const pace = () => usualPace * 10 ** speed.valueAsNumber; // simulated time for each second
  const digits = (number, count) => Number(number.toPrecision(count)).toLocaleString("en");

  function show() {
    const time = slider.valueAsNumber;
    for (const box of boxes) {
      const state = box.history[countUntil(box.history, time * (1 + 1e-12)) - 1]?.[2];
      if (state !== box.shown) showState(box, table[(box.shown = state)] ?? [0, [], ""]);
    }
    tokens.replaceChildren(...tokenShapes(time, TRAVEL_SECONDS * pace()));
    clock.value = `time ${digits(time, 5)} of ${digits(end, 5)}${clock.dataset.unit && ` ${clock.dataset.unit}`}, at ${digits(pace(), 2)} a second`;
  }

  let frame = null;
  function stop() {
    cancelAnimationFrame(frame);
    [frame, play.textContent] = [null, "Play"];
  }
  function advance(before) {
    frame = requestAnimationFrame(() => {
      const now = performance.now();
      slider.value = slider.valueAsNumber + (pace() * Math.min(now - before, 200)) / 1000;
      show();
      if (slider.valueAsNumber < end * (1 - 1e-12)) advance(now);
      else stop();
    });
  }
  play.addEventListener("click", () => {
    if (frame !== null) return stop();
    if (slider.valueAsNumber >= end * (1 - 1e-12)) slider.value = 0;
    play.textContent = "Pause";
    advance(performance.now());
  });
  for (const control of [slider, speed]) control.addEventListener("input", show);

  const seen = (phase) => table.some((state) => Array.isArray(state) && state[1][phase]);
  for (const name of phases.filter((_, phase) => seen(phase))) {
    const swatch = Object.assign(document.createElement("i"), { className: "swatch" });
    swatch.style.background = COLORS[name];
    byId("legend").append(swatch, `${name === "waiting" ? "waiting for a pool" : name} `);
  }
  show();

  // A large plant scrolls, and should open where its jobs start.
  const [stage, start] = [byId("stage"), boxes[0]?.element.getBoundingClientRect()];
  if (start) stage.scrollTop = start.top - stage.getBoundingClientRect().top - stage.clientHeight / 2;
})();
