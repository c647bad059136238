// Parallel coordinates: a line for each design across an axis for each quantity, and a range to drag on each axis.

const AXIS_TOP = 68;
const AXIS_LENGTH = 212;
const LEAST_AXIS_GAP = 84;
const MOST_AXES = 40;
const MOST_LINES = 2500; // of one layer: more would change nothing but the time to draw

function mountParallel() {
  const area = byId("parallel");
  const listed = (mainColumns.length > 2 ? mainColumns : columns.slice(0, 6)).slice(0, MOST_AXES);
  const [faint, strong] = [element("canvas"), element("canvas")];
  const [chosenLines, frame, brushes, names] = [shape("g", { fill: "none" }), shape("g"), shape("g"), element("div")];
  const overlay = shape("svg", { onclick: chooseLine }, chosenLines, frame, brushes);
  fill(area, faint, strong, overlay, names).style.minWidth = `${listed.length * LEAST_AXIS_GAP}px`;
  let axes = [];
  let width = 0;

  const heightOf = (axis, value) => AXIS_TOP + (1 - axis.scale.share(value)) * AXIS_LENGTH;
  const heightsOf = (row) => axes.map((axis) => heightOf(axis, axis.column.values[row]));
  const pointerShare = (event) => 1 - (event.clientY - area.getBoundingClientRect().top - AXIS_TOP) / AXIS_LENGTH;

  function layOut() {
    width = area.clientWidth;
    const gap = width / listed.length;
    const rows = framedRows();
    axes = listed.map((column, position) => ({
      column,
      x: Math.round(gap * (position + 0.5)) + 0.5,
      scale: scaleOf(column, rows),
    }));
    fill(frame, axes.map(axisShapes));
    fill(
      names,
      axes.map(({ column, x }) => {
        const place = {
          class: `axis-name ${column.role}`,
          style: `left:${x}px;width:${gap - 4}px`,
          title: `${column.name}: ${column.meaning}`,
        };
        const unit = [column.unit, state.logs.has(column) && "log"].filter(Boolean).join(", ");
        return element(
          "div",
          place,
          element("span", {}, wrappable(column.name)),
          element("span", { class: "unit" }, unit || "\u00a0"),
        );
      }),
    );
    stroke(faint, state.candidates, () => FAINT, 1);
  }

  function axisShapes(axis) {
    const { column, scale, x } = axis;
    const ticks = column.choices
      ? [...column.choices.keys()]
      : roundTicks(scale.low, scale.high, state.logs.has(column));
    const texts = column.choices ?? distinctFigures(ticks);
    const grip = {
      class: "grip",
      "data-name": column.name,
      x: x - 14,
      y: AXIS_TOP - 10,
      width: 28,
      height: AXIS_LENGTH + 20,
    };
    return [
      shape("path", {
        d: `M${x} ${AXIS_TOP}v${AXIS_LENGTH}${ticks.map((tick) => `M${x} ${heightOf(axis, tick)}h-4`).join("")}`,
        stroke: SOFT,
      }),
      ticks.map((tick, at) =>
        shape("text", { x: x - 7, y: heightOf(axis, tick) + 4, "text-anchor": "end" }, texts[at]),
      ),
      shape("rect", {
        ...grip,
        onpointerdown: (event) => startBrush(axis, event),
        onclick: (event) => event.stopPropagation(),
      }),
    ];
  }

  function stroke(canvas, rows, colourOf, opacity) {
    [canvas.width, canvas.height] = [width * devicePixelRatio, area.clientHeight * devicePixelRatio];
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.lineWidth = 1 / devicePixelRatio; // a hairline is drawn many times faster
    const every = Math.ceil(rows.length / MOST_LINES);
    const drawn = rows.filter((_, at) => at % every === 0).sort((a, b) => designs.group[b] - designs.group[a]);
    for (const row of drawn) {
      pen.strokeStyle = colourOf(row);
      pen.globalAlpha = opacity;
      pen.stroke(new Path2D(pathOf(row)));
    }
  }

  /** A line breaks where a design has no value. */
  function pathOf(row) {
    const heights = heightsOf(row);
    const step = (y, at) =>
      Number.isFinite(y) ? `${Number.isFinite(heights[at - 1]) ? "L" : "M"}${axes[at].x} ${y.toFixed(1)}` : "";
    return heights.map(step).join("");
  }

  function drawSelection() {
    faint.hidden = state.selection.length === state.candidates.length;
    stroke(
      strong,
      state.selection,
      colouring().of,
      Math.max(0.2, Math.min(0.9, 6 / Math.sqrt(state.selection.length))),
    );
    fill(
      brushes,
      axes
        .filter(({ column }) => state.ranges.has(column))
        .map((axis) => {
          const [bottom, top] = brushShares(axis).map((share) => AXIS_TOP + (1 - share) * AXIS_LENGTH);
          return shape("rect", {
            class: "brush",
            x: axis.x - 7,
            y: top,
            width: 14,
            height: Math.max(bottom - top, 2),
            rx: 2,
          });
        }),
    );
  }

  function brushShares({ column, scale }) {
    const room = column.choices ? [-0.2, 0.2] : [0, 0];
    return state.ranges.get(column).map((end, at) => Math.max(-0.02, Math.min(1.02, scale.share(end + room[at]) || 0)));
  }

  function drawChosen() {
    fill(
      chosenLines,
      compared()
        .reverse()
        .map((row) => [
          shape("path", { d: pathOf(row), stroke: "white", "stroke-width": 5, opacity: 0.8 }),
          shape("path", { d: pathOf(row), stroke: compareColour(row), "stroke-width": 2.5 }),
        ]),
    );
  }

  /** Dragging draws a range, or slides the one under the pointer. A click without a drag clears it. */
  function startBrush(axis, down) {
    const { column, scale } = axis;
    const start = pointerShare(down);
    const held = state.ranges.has(column) && brushShares(axis);
    const slides = held && held[0] < start && start < held[1];
    let dragged = false;
    down.target.setPointerCapture(down.pointerId);
    down.target.onpointermove = (move) => {
      dragged ||= Math.abs(move.clientY - down.clientY) > 2;
      const now = pointerShare(move);
      const shares = slides ? held.map((share) => share + now - start) : [start, now];
      if (dragged) narrow([column, tidyRange(column, shares.map(scale.value), [scale.value(0), scale.value(1)])]);
    };
    down.target.onlostpointercapture = () => {
      down.target.onpointermove = null;
      if (!dragged) narrow([column, null]);
    };
  }

  function chooseLine(event) {
    const box = area.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left, event.clientY - box.top];
    const right = axes.findIndex((axis) => axis.x > x);
    if (right < 1) return;
    const along = (x - axes[right - 1].x) / (axes[right].x - axes[right - 1].x);
    let [best, reach] = [null, 8];
    for (const row of state.selection) {
      const [from, to] = [axes[right - 1], axes[right]].map((axis) => heightOf(axis, axis.column.values[row]));
      const distance = Math.abs(from + along * (to - from) - y);
      if (distance < reach) [best, reach] = [row, distance];
    }
    if (best != null) choose(best);
  }

  follow(["view"], layOut);
  follow(["view", "selection"], drawSelection);
  follow(["view", "choice"], drawChosen);
  new ResizeObserver(
    () => area.clientWidth !== width && [layOut, drawSelection, drawChosen].forEach((draw) => draw()),
  ).observe(area);
}
