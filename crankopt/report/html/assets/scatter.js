// The scatter plot, with its choice of axes, colour and scales.

const FRONT_IS_DENSE = totalIn(FRONT) > 300;
const POINT_STYLES = [
  [FAILED, { marker: "x", size: 5, fill_alpha: 0, line_alpha: 0.45 }],
  [INFEASIBLE, { marker: "x", size: 5, fill_alpha: 0, line_alpha: 0.55 }],
  [DOMINATED, { marker: "circle", size: totalIn(DOMINATED) > 500 ? 4 : 6, fill_alpha: 0.5, line_alpha: 0 }],
  [FRONT, { marker: "circle", size: FRONT_IS_DENSE ? 6 : 8, fill_alpha: 1, line_alpha: 0 }],
];
const MARK_STYLES = [
  [LEADER, { marker: "star", size: 21, fill: "#ffc107" }],
  [/^baseline$/, { marker: "diamond", size: 17, fill: "white" }],
];
const REACH = 12; // pixels from the pointer to a design that it can choose

const scatter = { key: null, plot: null, view: null, sources: {} };

function mountScatter() {
  follow(["view"], drawAxisControls);
  follow(["view"], rebuildScatter);
  follow(["view", "selection"], drawPoints);
  follow(["view", "choice"], drawMarks);

  byId("zoomed").addEventListener("change", (event) => {
    state.zoomed = event.target.checked;
    announce("view");
  });
  const area = byId("scatter");
  area.addEventListener("pointermove", (event) => {
    const box = area.getBoundingClientRect();
    const row = event.buttons ? null : designAt(event.clientX - box.left, event.clientY - box.top);
    showTip(row == null ? "" : tipFor(row), event);
  });
  area.addEventListener("pointerleave", () => showTip(""));
}

function drawAxisControls() {
  const listed = [...columns, numberColumn, violationColumn];
  const control = (title, key, extras = []) => {
    const options = [...extras.map(([value]) => value), ...listed];
    const option = (value, text) =>
      element("option", { value: options.indexOf(value), selected: value === state[key] }, text);
    const groups = [...new Set(listed.map((column) => column.role))].map((role) => {
      const members = listed.filter((column) => column.role === role);
      return element(
        "optgroup",
        { label: role },
        members.map((column) => option(column, column.name)),
      );
    });
    const onchange = (event) => {
      state[key] = options[event.target.value];
      announce("view");
    };
    const column = state[key];
    const canBeLog = Boolean(column.values) && !column.choices && extent(column, allRows)[1] > 0;
    const onlog = (event) => switchMember(state.logs, column, event.target.checked);
    const log = element("input", {
      type: "checkbox",
      id: `log-${key}`,
      checked: state.logs.has(column),
      disabled: !canBeLog,
      onchange: onlog,
    });
    const menu = element(
      "select",
      { id: `axis-${key}`, onchange },
      extras.map(([value, text]) => option(value, text)),
      groups,
    );
    return element("span", {}, element("label", {}, element("b", {}, title), menu), element("label", {}, log, "log"));
  };
  const plain = [["group", "(feasibility)"], ...(runs.length > 1 ? [["run", "(run)"]] : [])];
  const focused = document.activeElement?.id;
  fill(byId("axes"), control("X", "x"), control("Y", "y"), control("Colour", "colour", plain));
  if (focused) byId(focused).focus();
}

const scatterAxes = () => [state.x, state.y].map((column) => ({ ...column, log: state.logs.has(column) }));

function rebuildScatter() {
  const [x, y] = scatterAxes();
  const key = JSON.stringify([x.name, x.log, y.name, y.log, state.zoomed]);
  if (key === scatter.key) return;
  const box = new Bokeh.BoxSelectTool({ renderers: [] });
  const tools = [box, "pan", "box_zoom", "wheel_zoom", "reset", new Bokeh.SaveTool({ filename: "front" })];
  const plot = newPlot(x, y, { tools, toolbar_location: "right" });
  plot.toolbar.active_drag = box;
  plot.x_range.range_padding = plot.y_range.range_padding = 0.12;

  const layer = (name, style, glyph = "scatter") => {
    const data = { x: [], y: [], colour: [], marker: [], size: [], label: [], align: [], across: [], down: [] };
    const source = (scatter.sources[name] = new Bokeh.ColumnDataSource({ data }));
    return plot[glyph]({ x: { field: "x" }, y: { field: "y" }, source, ...style });
  };
  const colour = { field: "colour" };
  layer("faint", { size: 4, fill_color: FAINT, line_color: null });
  const points = POINT_STYLES.map(([group, style]) =>
    layer(group, { fill_color: colour, line_color: colour, ...style }),
  );
  if (state.zoomed) plot.x_range.renderers = plot.y_range.renderers = points;
  layer("curves", { size: FRONT_IS_DENSE ? 8 : 12, fill_color: FRONT_IS_DENSE ? "white" : null, line_color: INK });
  layer("marks", { marker: { field: "marker" }, size: { field: "size" }, fill_color: colour, line_color: INK });
  layer("compared", { size: 24, fill_color: null, line_color: colour, line_width: 2.5 });
  const lettering = { text_font: { value: FONT }, text_font_size: "12px", text_font_style: "bold", text_color: INK };
  const beside = {
    text_align: { field: "align" },
    text_baseline: "middle",
    x_offset: { field: "across" },
    y_offset: { field: "down" },
  };
  const backing = { background_fill_color: "white", background_fill_alpha: 0.75, padding: 1 };
  layer("labels", { text: { field: "label" }, ...beside, ...lettering, ...backing }, "text");

  plot.on_event("tap", ({ sx, sy }) => {
    const row = designAt(sx, sy);
    if (row != null) choose(row);
  });
  plot.on_event("selectiongeometry", ({ geometry: { x0, x1, y0, y1 }, final }) => {
    const range = (column, ends, { start, end }) => [column, tidyRange(column, ends, [start, end])];
    if (final) narrow(range(state.x, [x0, x1], plot.x_range), range(state.y, [y0, y1], plot.y_range));
  });

  scatter.view?.remove();
  const holder = element("div", { style: "height:100%" });
  fill(byId("scatter"), holder);
  Object.assign(scatter, { key, plot, view: null });
  showInTurn(plot, holder).then((view) => (plot === scatter.plot ? (scatter.view = view) : view.remove()));
}

function place(name, rows, more = {}) {
  const [x, y] = scatterAxes().map((axis) =>
    placeable(
      rows.map((row) => axis.values[row]),
      axis,
    ),
  );
  scatter.sources[name].data = { x, y, ...more };
}

function drawPoints() {
  const { of, legend } = colouring();
  const selected = new Set(state.selection);
  place(
    "faint",
    state.candidates.filter((row) => !selected.has(row)),
  );
  for (const [group] of POINT_STYLES) {
    const rows = state.selection.filter((row) => designs.group[row] === group);
    place(group, rows, { colour: rows.map(of) });
  }
  const withCurves = state.selection.filter(hasCurves);
  place("curves", withCurves);
  const unplaced = state.selection.filter((row) => !isPlaced(row)).length;
  const crosses = state.selection.some((row) => designs.group[row] >= INFEASIBLE);
  fill(
    byId("legend"),
    legend,
    withCurves.length > 0 && element("span", {}, "○ has curves"),
    crosses && element("span", {}, "× not feasible"),
    unplaced > 0 && element("span", { class: "look" }, `${counted(unplaced)} have no place on these axes`),
  );
}

function isPlaced(row) {
  return [state.x, state.y].every((column) => column.values[row] > (state.logs.has(column) ? 0 : -Infinity));
}

function drawMarks() {
  const styleOf = (label) => MARK_STYLES.find(([pattern]) => pattern.test(label))?.[1];
  const marks = marksInView()
    .filter(([label]) => styleOf(label))
    .reverse();
  const styles = marks.map(([label]) => styleOf(label));
  const rows = marks.map(([, row]) => row);
  place("marks", rows, {
    marker: styles.map((style) => style.marker),
    size: styles.map((style) => style.size),
    colour: styles.map((style, at) => (runs.length > 1 ? PALETTE[designs.run[rows[at]]] : style.fill)),
  });
  // Runs that overlap would print their labels over each other, so each word is written once.
  const words = new Map(marks.map(([label, row]) => [label.includes(", ") ? "knee" : label, row]));
  const labelled = [...new Set(words.values())];
  const wordsAt = (row) => [...words.keys()].filter((word) => words.get(word) === row).join(", ");
  // A label goes on the side away from the front, unless the edge of the plot is there.
  const [toRight, upward] = [state.x, state.y].map((column) => {
    const { share } = scaleOf(column, framedRows());
    return labelled.map((row) => share(column.values[row]) < (column.maximized ? 0.1 : 0.9));
  });
  place("labels", labelled, {
    label: labelled.map(wordsAt),
    align: toRight.map((is) => (is ? "left" : "right")),
    across: toRight.map((is) => (is ? 13 : -13)),
    down: upward.map((is) => (is ? -15 : 15)),
  });
  place("compared", compared(), { colour: compared().map(compareColour) });
}

/** Where a design is, in pixels from the corner of the plot. */
function pixelOf(row) {
  const { x_scale, y_scale } = scatter.view.frame;
  return [x_scale.compute(state.x.values[row]), y_scale.compute(state.y.values[row])];
}

/** The design at a pixel. Those drawn larger win over the crowd beneath them. */
function designAt(x, y) {
  if (!scatter.view?.frame.bbox.contains(x, y)) return null;
  const nearest = (rows, reach) => {
    let best = null;
    for (const row of rows) {
      const [across, down] = pixelOf(row);
      const distance = Math.hypot(across - x, down - y);
      if (distance < reach) [best, reach] = [row, distance];
    }
    return best;
  };
  const marked = marksInView().filter(([label]) => MARK_STYLES.some(([pattern]) => pattern.test(label)));
  const front = state.selection.filter((row) => designs.group[row] === FRONT);
  return (
    nearest(
      marked.map(([, row]) => row),
      8,
    ) ??
    nearest(state.selection.filter(hasCurves), 5) ??
    nearest(front, 4) ??
    nearest(state.selection, REACH)
  );
}

function tipFor(row) {
  const facts = [runs.length > 1 && runOf(row).label, ...labelsOf(row), groupOf(row)].filter(Boolean);
  const listed = new Set(
    [state.x, state.y, state.colour, ...objectives].filter((column) => column.values && column !== numberColumn),
  );
  const values = [...listed].map((column) => `${column.name}: ${withUnit(shownValue(column, row), column)}`);
  return [`${nameOf(row)} (${facts.join(", ")})`, ...values, ...troubles(row)].join("\n");
}
