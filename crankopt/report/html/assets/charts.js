// The charts of the compared designs. Plots are kept and given new data, which is far quicker than making them again.

const DASHES = [[], [6, 3]];
const MOST_IN_KEY = 14;

const chartPanels = new Map();

function drawCharts(rows) {
  const titles = new Set(rows.flatMap((row) => data.curves[row].charts.map((chart) => chart.title)));
  const panels = [...titles].flatMap((title) => {
    const owned = rows.flatMap((row) =>
      data.curves[row].charts.filter((chart) => chart.title === title).map((chart) => ({ row, chart })),
    );
    const layouts = new Set(owned.map(({ chart }) => axesKey(chart) + chart.lines.map((line) => line.label)));
    const canShare = layouts.size === 1 && owned[0].chart.lines.length <= DASHES.length;
    if (canShare && owned.length > 1) return [overlaidPanel(owned)];
    return owned.map(({ row, chart }, slot) => ownPanel(chart, slot, row));
  });
  // Panels stay in the page when hidden: a plot that is taken out and put back loses its size.
  for (const { box } of chartPanels.values()) box.hidden = !panels.includes(box);
  panels.forEach((box, position) => (box.style.order = position));
}

const axesKey = (chart) => JSON.stringify([chart.title, chart.x, chart.y]);

/** Several designs in one chart: the colour tells the design, and the dashes the line. */
function overlaidPanel(owned) {
  const { chart } = owned[0];
  const dashOf = (line, at) => (line.style === "points" ? [] : DASHES[at]);
  const lines = owned.flatMap(({ row, chart }) =>
    chart.lines.map((line, at) => ({ ...line, colour: compareColour(row), dash: dashOf(line, at) })),
  );
  const key = chart.lines.map((line, at) => ({ ...line, colour: SOFT, dash: dashOf(line, at) }));
  return showPanel(chart, "all", [chart.title, ownersOf(owned.map(({ row }) => row))], lines, key);
}

function ownPanel(chart, slot, row) {
  const lines = colouredLines(chart);
  return showPanel(chart, slot, [chart.title, compared().length > 1 && ownersOf([row])], lines, lines);
}

function ownersOf(rows) {
  return element(
    "span",
    { class: "owners hint" },
    rows.map((row) => element("span", {}, dot(compareColour(row)), shortName(row))),
  );
}

/** Lines that share a label are one family, with one colour. */
function colouredLines(chart) {
  const labels = [...new Set(chart.lines.map((line) => line.label).filter(Boolean))];
  const colourOf = (label) =>
    PALETTE[labels.indexOf(label) % PALETTE.length] ?? (labels.length ? "#b4bbc4" : PALETTE[0]);
  return chart.lines.map((line) => ({
    ...line,
    colour: colourOf(line.label),
    dash: DASHES[line.style === "dashed" ? 1 : 0],
  }));
}

function showPanel(chart, slot, title, lines, key) {
  const name = axesKey(chart) + slot;
  if (!chartPanels.has(name)) chartPanels.set(name, newPanel(chart, byId("charts")));
  return chartPanels.get(name).show(title, lines, key);
}

function newPanel(chart, parent) {
  const [heading, legend, area] = [element("h3"), element("div", { class: "key" }), element("div", { class: "plot" })];
  const box = element("div", { class: "chart" }, heading, legend, area);
  parent.append(box);

  const span = chart.lines.length ? curveArray(chart.lines[0].x).reduce((most, x) => Math.max(most, x || 0), 0) : 0;
  const turns = chart.x.unit === "deg" && span > 300 && span < 800;
  const options = { tools: "box_zoom,reset", toolbar_location: null, min_border_left: 44 };
  const plot = newPlot({ ...chart.x, turns }, { ...chart.y, name: "" }, options); // too low for a label on its side
  plot.x_range.range_padding = chart.x.choices ? 0.08 : 0.01;
  plot.on_event("doubletap", () => plot.reset.emit());
  area.title = "Drag a box to zoom. Double-click to zoom out.";
  const [strokes, points] = [
    { xs: [], ys: [], colour: [], dash: [] },
    { x: [], y: [], colour: [] },
  ].map((data) => new Bokeh.ColumnDataSource({ data }));
  const colour = { field: "colour" };
  plot.multi_line({
    xs: { field: "xs" },
    ys: { field: "ys" },
    source: strokes,
    line_color: colour,
    line_dash: { field: "dash" },
    line_width: 1.6,
    line_join: "round",
  });
  plot.scatter({ x: { field: "x" }, y: { field: "y" }, source: points, size: 6, fill_color: colour, line_color: null });

  function show(title, lines, key) {
    const named = [
      ...new Map(
        [...key]
          .reverse()
          .filter((line) => line.label)
          .map((line) => [line.label, line]),
      ).values(),
    ].reverse();
    fill(heading, title);
    fill(
      legend,
      element("span", { class: "hint" }, labelOf(chart.y)),
      element("span", { class: "entries" }, key.length > 1 && named.length <= MOST_IN_KEY && named.map(keyEntry)),
    );
    const placed = lines
      .map((line) => ({
        ...line,
        x: placeable(curveArray(line.x), chart.x),
        y: placeable(curveArray(line.y), chart.y),
      }))
      .reverse();
    const [joined, apart] = [false, true].map((isPoints) =>
      placed.filter((line) => (line.style === "points") === isPoints),
    );
    strokes.data = Object.fromEntries(
      Object.entries({ xs: "x", ys: "y", colour: "colour", dash: "dash" }).map(([field, name]) => [
        field,
        joined.map((line) => line[name]),
      ]),
    );
    points.data = {
      x: apart.flatMap((line) => [...line.x]),
      y: apart.flatMap((line) => [...line.y]),
      colour: apart.flatMap((line) => Array(line.x.length).fill(line.colour)),
    };
    return box;
  }
  showInTurn(plot, area);
  return { box, show, strokes };
}

function keyEntry({ label, colour, dash, style }) {
  const sample =
    style === "points"
      ? shape("circle", { cx: 9, cy: 4, r: 3, fill: colour })
      : shape("path", { d: "M0 4h18", stroke: colour, "stroke-width": 2, "stroke-dasharray": dash.join(" ") || null });
  return element("span", {}, shape("svg", { width: 18, height: 8 }, sample), label);
}
