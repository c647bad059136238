// The designs on the page. A design is named by its row, and a column's `values` are in the user's units.

const data = JSON.parse(byId("data").textContent);

function unpacked(text, ArrayType) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = characters.charCodeAt(at);
  return new ArrayType(bytes.buffer);
}

const [FRONT, DOMINATED, INFEASIBLE, FAILED, OUTSIDE] = [0, 1, 2, 3, 4];

const designs = {
  run: unpacked(data.designs.run, Int32Array),
  number: unpacked(data.designs.number, Int32Array),
  group: unpacked(data.designs.group, Uint8Array),
  status: unpacked(data.designs.status, Uint8Array),
  violation: unpacked(data.designs.violation, Float64Array),
};
const allRows = Array.from(designs.number.keys());
const runs = data.runs;

const columns = data.columns.map((column) => {
  const si = unpacked(column.si, Float64Array);
  return { ...column, si, values: si.map((value) => value / column.scale) };
});
const numberColumn = {
  name: "design",
  role: "search",
  meaning: "the order in which designs were tried",
  values: Float64Array.from(designs.number, (number) => (number < 0 ? NaN : number)),
};
const violationColumn = {
  name: "violation",
  role: "search",
  meaning: "the sum of the shares by which constraints are broken",
  values: designs.violation.map((violation, row) => (designs.status[row] ? NaN : violation)),
};

const inRole = (role) => columns.filter((column) => column.role === role);
const columnNamed = (name) => columns.find((column) => column.name === name);
const objectives = inRole("objectives");
const variables = inRole("variables");
const mainColumns = columns.filter((column) => column.role !== "other outputs");
const GROUP_NAMES = [
  objectives.length ? "front" : "feasible",
  "dominated",
  "infeasible",
  "failed",
  "for comparison only",
];

const LEADER = /(^|, )(knee|best|nearest)(,|$)/; // the label of the design that answers a run's question

const curveArray = (position) => unpacked(data.arrays[position], Float32Array);
const runOf = (row) => runs[designs.run[row]];
const hasCurves = (row) => row in data.curves;
const labelsOf = (row) =>
  runOf(row)
    .marks.filter(([, marked]) => marked === row)
    .map(([label]) => label);
const nameOf = (row) => (designs.number[row] < 0 ? "Baseline" : `Design ${designs.number[row]}`);
const groupOf = (row) =>
  designs.group[row] === FRONT && objectives.length ? "on the front" : GROUP_NAMES[designs.group[row]];
const totalIn = (group) => runs.reduce((sum, run) => sum + run.totals[group], 0);

function shownValue(column, row, digits = 4) {
  const value = column.values[row];
  return column.choices ? (column.choices[value] ?? "–") : figure(value, digits);
}

/** The lowest and highest value among some rows. For a log scale, only values above zero count. */
function extent(column, rows, log = false) {
  let [low, high] = [Infinity, -Infinity];
  for (const row of rows) {
    const value = column.values[row];
    if (!Number.isFinite(value) || (log && value <= 0)) continue;
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  return [low, high];
}

/** The share of a limit that a design has to spare: negative if it breaks it, NaN if it has no outputs. */
function margin(constraint, row) {
  const value = columnNamed(constraint.name).si[row];
  const spare = (constraint.side === "max" ? constraint.limit - value : value - constraint.limit) / constraint.scale;
  return designs.violation[row] === 0 || spare >= -data.lastBits ? Math.max(spare, 0) : spare;
}

/** Why a design is not feasible, a phrase for each reason. */
function troubles(row) {
  if (designs.status[row]) {
    const [label, meaning] = data.statuses[designs.status[row]];
    return [`${label}: ${data.designs.reasons[row] ?? meaning}`];
  }
  return runOf(row)
    .constraints.filter((constraint) => margin(constraint, row) < 0)
    .map((constraint) => {
      const column = columnNamed(constraint.name);
      const [value, limit] = distinctFigures([column.values[row], constraint.limit / column.scale]);
      const side = constraint.side === "max" ? "above" : "below";
      return `${column.name} ${withUnit(value, column)} is ${side} ${withUnit(limit, column)}`;
    });
}

/** Rows as CSV in SI, laid out as `crankopt front --export` does it. */
function csvOf(rows) {
  const text = (cell) => {
    const safe = /^\s*[=+\-@]/.test(cell) ? `'${cell}` : cell; // or a spreadsheet would run it
    return /[",\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
  };
  const cell = (column, row) => {
    const value = column.si[row];
    return Number.isNaN(value) ? "" : column.choices ? text(column.choices[value]) : value;
  };
  const fields = [
    ...(runs.length > 1 ? [["run", (row) => text(runOf(row).label)]] : []),
    ["design", (row) => designs.number[row]],
    ...columns.map((column) => [labelOf({ name: column.name, unit: column.siUnit }), (row) => cell(column, row)]),
    ["status", (row) => data.statuses[designs.status[row]][0]],
    ["feasible", (row) => (designs.violation[row] === 0 ? "True" : "False")],
  ];
  const lines = [fields.map(([heading]) => text(heading)), ...rows.map((row) => fields.map(([, value]) => value(row)))];
  const csv = lines.map((line) => `${line.join(",")}\r\n`).join("");
  return /[^\0-\x7f]/.test(csv) ? `\ufeff${csv}` : csv; // the mark tells Excel that this is UTF-8
}
