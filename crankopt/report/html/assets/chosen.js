// The chosen design beside those kept to compare: values, margins, commands and curves.

let showsOthers = false;

function mountChosen() {
  follow(["choice"], () => {
    drawChosenHeading();
    drawValues();
    drawCommands();
    const rows = compared().filter(hasCurves);
    drawMechanisms(rows);
    drawCharts(rows);
  });
  drawCurveList();
}

function shortName(row) {
  const name = labelsOf(row).includes("baseline") ? "baseline" : `design ${designs.number[row]}`;
  return runs.length > 1 ? `${runOf(row).label}, ${name}` : name;
}

function drawChosenHeading() {
  const row = state.chosen;
  const isKept = state.kept.includes(row);
  const title = `Keep this design beside the next one that you choose. Up to ${MOST_COMPARED} are compared.`;
  const button = element(
    "button",
    { id: "keep", class: isKept ? "push on" : "push", title, onclick: () => keep(row, !isKept) },
    isKept ? "Kept to compare" : "Keep to compare",
  );
  const shortcuts = runOf(row).marks.map(([label, marked]) => link(label, () => choose(marked)));
  fill(
    byId("chosen-heading"),
    element("h2", {}, nameOf(row)),
    element("span", { class: "hint" }, [runs.length > 1 && runOf(row).label, groupOf(row)].filter(Boolean).join(", ")),
    button,
    shortcuts.length > 1 && element("div", { id: "shortcuts" }, element("span", { class: "hint" }, "Go to"), shortcuts),
  );
}

function drawValues() {
  const rows = compared();
  const heading = (row) => {
    const remove = row !== state.chosen && [" ", link("✕", () => keep(row, false), "Stop comparing")];
    const labels = [runs.length > 1 && runOf(row).label, ...labelsOf(row)].filter(Boolean).join(", ");
    const number = designs.number[row] < 0 ? "–" : String(designs.number[row]);
    return element(
      "th",
      {},
      element("div", { style: "white-space:nowrap" }, dot(compareColour(row)), number, remove),
      element("div", { class: "hint" }, labels),
    );
  };
  const role = (...name) => element("tr", { class: "role" }, element("td", { colspan: rows.length + 1 }, name));
  const valueLine = (column) => {
    const texts = column.choices
      ? rows.map((row) => shownValue(column, row))
      : rows.map((row) => figure(column.values[row]));
    const name = element(
      "td",
      { title: column.meaning },
      wrappable(column.name),
      " ",
      element("span", { class: "unit" }, column.unit),
    );
    return element(
      "tr",
      { "data-name": column.name },
      name,
      texts.map((text) => element("td", {}, text)),
    );
  };
  const section = (name, lines) => lines.length > 0 && [role(name), lines];
  const others = inRole("other outputs");
  const toggleOthers = () => {
    showsOthers = !showsOthers;
    drawValues();
  };
  const body = [
    section("objectives", objectives.map(valueLine)),
    section("variables", variables.map(valueLine)),
    section(
      "constraints and margins",
      constraintsOf(rows).map((constraint) => marginLine(constraint, rows)),
    ),
    others.length > 0 && role(link(`${showsOthers ? "▾" : "▸"} ${others.length} other outputs`, toggleOthers)),
    showsOthers && others.map(valueLine),
  ];
  const reasons = troubles(state.chosen);
  fill(
    byId("values"),
    reasons.length > 0 &&
      element("p", { class: "trouble" }, element("b", {}, "Not feasible: "), `${reasons.join("; ")}.`),
    element(
      "table",
      {},
      element("thead", {}, element("tr", {}, element("th"), rows.map(heading))),
      element("tbody", {}, body),
    ),
  );
}

const constraintKey = ({ name, side, limit }) => JSON.stringify([name, side, limit]);
const constraintsOf = (rows) => [
  ...new Map(rows.flatMap((row) => runOf(row).constraints).map((each) => [constraintKey(each), each])).values(),
];

function marginLine(constraint, rows) {
  const column = columnNamed(constraint.name);
  const limit = `${constraint.side === "max" ? "≤" : "≥"} ${withUnit(figure(constraint.limit / column.scale), column)}`;
  const cell = (row) => {
    const applies = runOf(row).constraints.some((own) => constraintKey(own) === constraintKey(constraint));
    const spare = applies ? margin(constraint, row) : NaN;
    const past = `${percent(-spare)} ${constraint.side === "max" ? "over" : "under"}`;
    const [mood, text] = spare < 0 ? ["bad", past] : [spare < 0.01 ? "look" : "good", `${percent(spare)} spare`];
    return element(
      "td",
      {},
      shownValue(column, row),
      !Number.isNaN(spare) && element("div", { class: `margin ${mood}` }, text),
    );
  };
  const name = element(
    "td",
    { title: column.meaning },
    wrappable(column.name),
    element("div", { class: "margin hint" }, limit),
  );
  return element("tr", { "data-limit": column.name }, name, rows.map(cell));
}

function drawCommands() {
  const row = state.chosen;
  const { path } = runOf(row);
  const number = String(designs.number[row]);
  const canBeNamed = designs.number[row] >= 0 && !designs.status[row];
  const siblings = Object.keys(data.curves)
    .map(Number)
    .filter((other) => runOf(other) === runOf(row));
  const missing = canBeNamed && siblings.length > 0 && !hasCurves(row);
  const nearest = missing && nearestOf(row, siblings);
  fill(
    byId("commands"),
    canBeNamed && command("crankopt", "draft", path, "--pick", number),
    missing &&
      element(
        "div",
        { class: "missing" },
        "This design's curves are not on the page. See those of ",
        link(`design ${designs.number[nearest]}`, () => choose(nearest)),
        ", the nearest that has them, or draw its own:",
        command("crankopt", "front", path, "--pick", number, "--plot", `design-${number}.png`),
      ),
  );
}

function nearestOf(row, others) {
  const numbered = others.filter((other) => designs.number[other] >= 0);
  const pool = numbered.length ? numbered : others;
  const scales = (objectives.length ? objectives : variables).map((column) => [
    column.values,
    scaleOf(column, [row, ...pool]),
  ]);
  const distance = (other) =>
    Math.hypot(...scales.map(([values, scale]) => scale.share(values[other]) - scale.share(values[row]) || 0));
  return pool.reduce((best, other) => (distance(other) < distance(best) ? other : best));
}

function drawCurveList() {
  const rows = Object.keys(data.curves).map(Number);
  const summary = `Curves are embedded for ${rows.length} design${rows.length === 1 ? "" : "s"}, marked ○`;
  const list = rows.map((row) => link(shortName(row).replace("design ", ""), () => choose(row)));
  fill(byId("curve-notes"), rows.length > 0 && element("details", {}, element("summary", {}, summary), list));
}
