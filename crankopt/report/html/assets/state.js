// What the reader has asked to see. Views change it through the functions here, and redraw when told.

const MOST_COMPARED = 3;
const LOG_RATIO = 50; // values that span more than this read better on a logarithmic axis

const state = {
  groups: new Set(), // those switched on
  runs: new Set(runs.keys()),
  ranges: new Map(), // column -> [low, high]
  logs: new Set(), // columns on a logarithmic scale
  x: null,
  y: null,
  colour: null, // a column, "group" or "run"
  zoomed: false, // the scatter frames the selection alone
  chosen: null,
  kept: [], // rows to compare with the chosen one
  candidates: [], // rows of the groups and runs that are switched on
  selection: [], // the candidates within every range
};

const listeners = [];

/** Redraw now, and after each change of these kinds: "view", "selection" or "choice". */
function follow(changes, redraw) {
  listeners.push({ changes, redraw });
  redraw();
}

function announce(change) {
  if (change !== "choice") select();
  for (const { changes, redraw } of listeners) if (changes.includes(change)) redraw();
}

function select() {
  const ranges = [...state.ranges].map(([column, [low, high]]) => {
    // A change of unit leaves the last bits astray: such a value still equals the limit.
    return [column.values, low - 1e-12 * Math.abs(low), high + 1e-12 * Math.abs(high)];
  });
  state.candidates = allRows.filter((row) => state.groups.has(designs.group[row]) && state.runs.has(designs.run[row]));
  state.selection = state.candidates.filter((row) =>
    ranges.every(([values, low, high]) => values[row] >= low && values[row] <= high),
  );
}

/** Set ranges, given as [column, [low, high]]. A range of null, or without ends, is cleared. */
function narrow(...changes) {
  for (const [column, range] of changes) {
    if (range?.some(Number.isFinite)) state.ranges.set(column, range);
    else state.ranges.delete(column);
  }
  announce("selection");
}

/** A range drawn by hand, rounded to about the size of a pixel, so that the figures shown are the ones in force. */
function tidyRange(column, ends, [low, high]) {
  const step = 10 ** Math.floor(Math.log10(Math.abs(high - low) / 300 || 1));
  const tidy = (value) =>
    Number(state.logs.has(column) ? value.toPrecision(4) : (Math.round(value / step) * step).toPrecision(12));
  const [from, to] = [Math.min(...ends), Math.max(...ends)];
  return column.choices ? [Math.ceil(from), Math.floor(to)] : [tidy(from), tidy(to)];
}

function switchMember(set, member, on) {
  if (on) set.add(member);
  else set.delete(member);
  announce("view");
}

function choose(row) {
  state.chosen = row;
  announce("choice");
}

function keep(row, kept) {
  state.kept = [...state.kept.filter((other) => other !== row), ...(kept ? [row] : [])].slice(1 - MOST_COMPARED);
  announce("choice");
}

const compared = () => [...new Set([state.chosen, ...state.kept])].filter(isPresent);
const marksInView = () => runs.filter((_, position) => state.runs.has(position)).flatMap((run) => run.marks);

/** The rows that axes make room for. A far-off baseline can squeeze the front, so zooming leaves marks out. */
const framedRows = () =>
  state.zoomed ? state.candidates : [...state.candidates, ...marksInView().map(([, row]) => row)];

/** The column whose values spread most evenly over a colour scale. */
function mostTelling(choices, rows) {
  const evenness = (column) => {
    const { share } = scaleOf(column, rows);
    const counts = [0, 0, 0, 0, 0];
    for (const row of rows) counts[Math.min(Math.floor(5 * share(column.values[row])), 4)]++;
    return counts.reduce((sum, count) => sum + Math.sqrt(count), 0);
  };
  return choices.map((column) => [evenness(column), column]).sort((a, b) => b[0] - a[0])[0]?.[1];
}

/** The view that a run opens with: its front if that is a curve, and otherwise what surrounds its best design. */
function openingState() {
  const best = [FRONT, INFEASIBLE, FAILED].find(totalIn);
  const isCurve = totalIn(FRONT) > 4 && runs.some((run) => run.marks.some(([label]) => label === "knee"));
  state.groups.add(best);
  if (best === FRONT && !isCurve) state.groups.add(totalIn(DOMINATED) ? DOMINATED : INFEASIBLE);
  select();

  const rows = framedRows();
  const varies = (column) => extent(column, state.candidates).reduce((low, high) => high - low > 1e-6 * Math.abs(high));
  const outputs = columns.filter((column) => column.role !== "variables");
  const moving = variables.filter(varies);
  const usual =
    best === FAILED ? variables : objectives.length > 1 ? objectives : [moving[0] ?? numberColumn, ...outputs];
  [state.x, state.y] = [...usual, numberColumn, numberColumn];

  for (const column of [...columns, violationColumn]) {
    const [low, high] = extent(column, rows);
    // Over six decades or more, the low end is a zero in all but name.
    const isWide = low > 0 && high > LOG_RATIO * low && high < 1e6 * low;
    if (column.role === "variables" ? column.log && high > 3 * low : isWide) state.logs.add(column);
  }

  const spare = (column) => varies(column) && column !== state.x && column !== state.y;
  const third = objectives.find(spare) ?? mostTelling(moving.filter(spare), state.candidates);
  state.colour =
    runs.length > 1 ? "run" : best === INFEASIBLE ? violationColumn : best === FRONT && third ? third : "group";

  const marks = marksInView();
  const marked = (pattern) => marks.filter(([label]) => pattern.test(label)).map(([, row]) => row);
  const leaders = marked(LEADER);
  state.chosen = leaders[0] ?? state.candidates[0];
  const others = runs.length > 1 ? leaders.slice(1) : marked(/^baseline$/);
  state.kept = others.filter((row) => row !== state.chosen).slice(0, MOST_COMPARED - 1);
}
