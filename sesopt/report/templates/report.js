const data = JSON.parse(document.getElementById("data").textContent);
document.body.classList.toggle("framed", window !== top); // the page around it has the heading

function draw(id, figure) {
  const { data: traces, layout } = structuredClone(figure); // plotly writes into what it is given
  const place = document.getElementById(id);
  if (!place) return;
  place.style.height = `${layout.height}px`;
  Plotly.react(place, traces, layout, { responsive: true, displayModeBar: false });
}

for (const [id, figure] of Object.entries(data.figures)) draw(id, figure);

// Printing does not wait for plotly to notice the paper's width, so each chart is told it.
function fitCharts(widthOf) {
  for (const place of document.querySelectorAll(".js-plotly-plot")) Plotly.relayout(place, { width: widthOf(place) });
}
addEventListener("beforeprint", () => fitCharts((place) => (place.closest(".multiples") ? 325 : 680)));
addEventListener("afterprint", () => fitCharts(() => null));

// The page holds each pair of genes once; the other order is its mirror image.
function drawHeatmap(across, up) {
  const stored = data.heatmaps[`${across},${up}`];
  if (stored) return draw("heatmap", stored);
  const { data: [cells], layout } = data.heatmaps[`${up},${across}`];
  const mirrored = { ...layout, xaxis: layout.yaxis, yaxis: layout.xaxis };
  draw("heatmap", { data: [{ ...cells, transpose: true }], layout: mirrored });
}

const pickers = ["across", "up"].map((id) => document.getElementById(id));
if (pickers[0]) {
  let shown = pickers.map((picker) => picker.value);
  const update = () => {
    if (pickers[0].value === pickers[1].value) [pickers[1].value, pickers[0].value] = shown;
    shown = pickers.map((picker) => picker.value);
    drawHeatmap(...shown);
  };
  for (const picker of pickers) picker.addEventListener("change", update);
  update();
}

const level = document.getElementById("level");
level?.addEventListener("change", () => draw("success", data.levels[level.value]));

function compareCells(one, other) {
  const [a, b] = [one, other].map((cell) => parseFloat(cell.dataset.number));
  if (Number.isNaN(a) !== Number.isNaN(b)) return Number.isNaN(a) ? 1 : -1;
  if (!Number.isNaN(a)) return a - b;
  return one.textContent.localeCompare(other.textContent, undefined, { numeric: true });
}

for (const heading of document.querySelectorAll("table.sortable th")) {
  heading.addEventListener("click", () => {
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    for (const each of heading.parentNode.children) each.ariaSort = null;
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    const body = heading.closest("table").tBodies[0];
    const cell = (row) => row.cells[heading.cellIndex];
    body.append(...[...body.rows].sort((a, b) => sign * compareCells(cell(a), cell(b))));
  });
}
