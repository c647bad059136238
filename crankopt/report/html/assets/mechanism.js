// The mechanisms of the compared designs, turning side by side at one scale.

const SECONDS_PER_TURN = 3;

const turning = { playing: !matchMedia("(prefers-reduced-motion: reduce)").matches, phase: 0.1, posers: [], frame: 0 };

function drawMechanisms(rows) {
  const mechanisms = rows
    .filter((row) => data.curves[row].mechanism)
    .map((row) => ({ row, ...unpackedMechanism(data.curves[row].mechanism) }));
  const [width, height] = ["width", "height"].map((side) => Math.max(...mechanisms.map((each) => each.box[side])));
  const views = mechanisms.map((mechanism) => mechanismView(mechanism, width, height));
  turning.posers = views.map((view) => view.pose);
  const button = link(turning.playing ? "pause" : "turn", () => {
    turning.playing = !turning.playing;
    fill(button, turning.playing ? "pause" : "turn");
    turn();
  });
  fill(
    byId("mechanisms"),
    views.length > 0 && [
      element("div", { class: "line" }, element("h3", {}, "Mechanism"), button),
      element(
        "div",
        { class: "poses" },
        views.map((view) => view.picture),
      ),
    ],
  );
  turn();
}

function turn() {
  cancelAnimationFrame(turning.frame);
  let last = null;
  const step = (now) => {
    turning.phase = (turning.phase + (now - (last ?? now)) / 1000 / SECONDS_PER_TURN) % 1;
    last = now;
    turning.posers.forEach((pose) => pose(turning.phase));
    if (turning.playing && turning.posers.length) turning.frame = requestAnimationFrame(step);
  };
  turning.posers.forEach((pose) => pose(turning.phase));
  turning.frame = requestAnimationFrame(step);
}

/** Joints as lists of [x, y], with y downward as on the screen. */
function unpackedMechanism({ joints, sliders, ...rest }) {
  const paths = new Map(
    joints.map(([name, xs, ys]) => {
      const y = curveArray(ys);
      return [name, Array.from(curveArray(xs), (x, step) => [x, -y[step]])];
    }),
  );
  const points = [...paths.values()].flat();
  const [[left, right], [top, bottom]] = [0, 1].map((side) =>
    [Math.min, Math.max].map((end) => end(...points.map((point) => point[side]))),
  );
  const box = { x: (left + right) / 2, y: (top + bottom) / 2, width: right - left, height: bottom - top };
  return { ...rest, paths, box, guides: sliders.map(([name, angles]) => [name, curveArray(angles)]) };
}

function mechanismView({ row, paths, box, links, ground, guides, unit }, width, height) {
  const size = 0.03 * (Math.max(width, height) || 1);
  const colour = compareColour(row);
  const joints = [...paths].filter(([name]) => !name.startsWith("_")); // the others are mere corners of a link
  const moving = joints.filter(([name]) => !ground.includes(name));
  const traces = moving.map(([, path]) =>
    shape("polygon", { points: path.join(" "), fill: "none", stroke: "#aab2bb", "stroke-dasharray": "3 2" }),
  );
  const supports = ground.map((name) => {
    return shape("path", {
      d: `M${paths.get(name)[0]}l${-size} ${1.8 * size}h${2 * size}z`,
      fill: "#c4cbd3",
      stroke: SOFT,
    });
  });
  const blocks = guides.map(() =>
    shape("rect", {
      x: -1.7 * size,
      y: -1.1 * size,
      width: 3.4 * size,
      height: 2.2 * size,
      fill: "#dfe4ea",
      stroke: INK,
    }),
  );
  const bars = links.map(() =>
    shape("polygon", { fill: colour, "fill-opacity": 0.15, stroke: colour, "stroke-width": 3 }),
  );
  const pins = joints.map(([name]) =>
    shape("circle", { r: 0.6 * size, fill: "white", stroke: INK }, shape("title", {}, name)),
  );
  const viewBox = [
    box.x - width / 2 - 3 * size,
    box.y - height / 2 - 3 * size,
    width + 6 * size,
    height + 6 * size,
  ].join(" ");
  const caption = [
    shortName(row),
    element("div", { class: "hint" }, `${figure(box.width, 3)} × ${figure(box.height, 3)} ${unit}`),
  ];
  const picture = element(
    "figure",
    {},
    shape("svg", { viewBox }, traces, supports, blocks, bars, pins),
    element("figcaption", {}, caption),
  );

  function pose(phase) {
    const at = (steps) => steps[Math.floor(phase * steps.length)];
    links.forEach((names, position) =>
      bars[position].setAttribute("points", aroundCentre(names.map((name) => at(paths.get(name)))).join(" ")),
    );
    guides.forEach(([name, angles], position) => {
      blocks[position].setAttribute(
        "transform",
        `translate(${at(paths.get(name))}) rotate(${(-at(angles) * 180) / Math.PI})`,
      );
    });
    joints.forEach(([, path], position) => pins[position].setAttribute("transform", `translate(${at(path)})`));
  }
  return { picture, pose };
}

/** The corners of a plate in an order that does not cross itself. */
function aroundCentre(points) {
  const [x, y] = [0, 1].map((side) => points.reduce((sum, point) => sum + point[side], 0) / points.length);
  const angle = (point) => Math.atan2(point[1] - y, point[0] - x);
  return points.sort((a, b) => angle(a) - angle(b));
}
