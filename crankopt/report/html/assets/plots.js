// What all plots share: colours, scales and the look of a Bokeh figure.

const [INK, SOFT, FAINT] = ["#1c2530", "#5d6874", "#e3e7eb"];
const PALETTE = ["#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#1c2530", "#8a7f00"];
const GROUP_COLOURS = ["#0072b2", "#98a2ae", "#d55e00", "#8c5aa8", "#5d6874"];
const COMPARE_COLOURS = ["#d81b60", "#44505c", "#00997a"];
const RAMP = [
  "#440154",
  "#481f70",
  "#443983",
  "#3b528b",
  "#31688e",
  "#287c8e",
  "#21918c",
  "#20a486",
  "#35b779",
  "#5ec962",
  "#86ce3e",
];
const FONT = getComputedStyle(document.body).fontFamily;

const compareColour = (row) => COMPARE_COLOURS[compared().indexOf(row)];

/** A column's values among some rows as shares from 0 to 1, and back. */
function scaleOf(column, rows) {
  const log = state.logs.has(column);
  const [to, from] = log ? [Math.log, Math.exp] : [Number, Number];
  const [low, high] = column.choices ? [-0.25, column.choices.length - 0.75] : extent(column, rows, log);
  const room = low < high ? 0 : log ? 1 : Math.abs(low) / 10 || 1;
  const [start, end] = [to(low) - room, to(high) + room];
  return {
    low,
    high,
    share: (value) => (log && value <= 0 ? NaN : (to(value) - start) / (end - start)),
    value: (share) => from(start + share * (end - start)),
  };
}

/** The colour of each row, and a legend for those colours. */
function colouring() {
  const { colour } = state;
  if (colour === "group") return { of: (row) => GROUP_COLOURS[designs.group[row]], legend: [] };
  if (colour === "run") return { of: (row) => PALETTE[designs.run[row]], legend: [] };
  if (colour.choices) {
    const ofChoice = (position) => PALETTE[position % PALETTE.length] ?? SOFT;
    const legend = colour.choices
      .slice(0, 12)
      .map((choice, position) => element("span", {}, dot(ofChoice(position)), choice));
    return { of: (row) => ofChoice(colour.values[row]), legend };
  }
  const scale = scaleOf(colour, state.candidates);
  const step = (row) => Math.min(Math.floor(scale.share(colour.values[row]) * RAMP.length), RAMP.length - 1);
  const [low, high] = distinctFigures([scale.low, scale.high], 3);
  const ramp = element("span", { class: "ramp", style: `background:linear-gradient(90deg,${RAMP})` });
  const legend = element("span", {}, `${colour.name}  ${low}`, ramp, withUnit(high, colour));
  return { of: (row) => RAMP[step(row)] ?? GROUP_COLOURS[DOMINATED], legend };
}

class PlainTicks extends Bokeh.BasicTickFormatter {
  doFormat(ticks) {
    const largest = Math.max(...ticks.map(Math.abs));
    const isZero = (tick) => !this.axis.log && Math.abs(tick) < 1e-12 * largest;
    return ticks.map((tick) => this.axis.choices?.[tick] ?? figure(isZero(tick) ? 0 : tick, 10));
  }
}

/** Ticks at 1, 2 and 5 of each decade where the decades alone are too few. */
class RoundLogTicks extends Bokeh.LogTicker {
  get_ticks_no_defaults(low, high, ...rest) {
    if (!(low > 0 && high < 3000 * low)) return super.get_ticks_no_defaults(low, high, ...rest);
    return { major: roundTicks(Math.min(low, high), Math.max(low, high), true), minor: [] };
  }
}

/** About five round values between two ends. */
function roundTicks(low, high, log) {
  if (!(low < high)) return Number.isFinite(low) ? [low] : [];
  const ticks = [];
  if (log && high > 8 * low) {
    const decades = Math.log10(high / low);
    for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power += Math.ceil(decades / 6)) {
      for (const factor of decades < 2.5 ? [1, 2, 5] : [1]) ticks.push(factor * 10 ** power);
    }
  } else {
    const decade = 10 ** Math.floor(Math.log10((high - low) / 6));
    const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= (high - low) / 6);
    for (let count = 0; count < 8; count++) ticks.push((Math.floor(low / step) + count) * step);
  }
  const slack = 1e-9 * (high - low);
  return ticks.filter((tick) => tick >= low - slack && tick <= high + slack);
}

/** A figure for two axes, each with a `name`, `unit`, `log` and perhaps `choices`. */
function newPlot(x, y, options) {
  const plot = Bokeh.Plotting.figure({
    x_axis_type: x.log ? "log" : "linear",
    y_axis_type: y.log ? "log" : "linear",
    sizing_mode: "stretch_both",
    outline_line_color: null,
    min_border_right: 14,
    ...options,
  });
  plot.toolbar.logo = null;
  dressAxis(plot.below[0], x, 7);
  dressAxis(plot.left[0], y, 5);
  for (const grid of plot.center) {
    grid.setv({ grid_line_color: "#edf0f3", ticker: (grid.dimension ? plot.left : plot.below)[0].ticker });
  }
  return plot;
}

let plotsShown = Promise.resolve();

/** Put a plot on the page after those before it, so that the page answers while a dozen are being drawn. */
function showInTurn(plot, area) {
  plotsShown = plotsShown.then(() => new Promise((go) => setTimeout(go))).then(() => Bokeh.Plotting.show(plot, area));
  return plotsShown;
}

function dressAxis(drawn, axis, ticks) {
  const formatter = new PlainTicks();
  formatter.axis = axis;
  drawn.setv({
    formatter,
    ticker: tickerFor(axis, ticks),
    axis_label: axis.name ? new Bokeh.PlainText({ text: labelOf(axis) }) : null, // a bare string could be read as TeX
    axis_label_text_font: FONT,
    axis_label_text_font_size: "12px",
    axis_label_text_font_style: "normal",
    axis_label_text_color: INK,
    major_label_text_font: FONT,
    major_label_text_color: SOFT,
    major_label_policy: new Bokeh.NoOverlap(),
    axis_line_color: "#aab2bb",
    major_tick_line_color: "#aab2bb",
    major_tick_in: 0,
    major_tick_out: 4,
    minor_tick_line_color: null,
  });
}

function tickerFor(axis, desired_num_ticks) {
  if (axis.choices) return new Bokeh.FixedTicker({ ticks: [...axis.choices.keys()] });
  if (axis.log) return new RoundLogTicks();
  if (axis.turns) return new Bokeh.SingleIntervalTicker({ interval: 90 });
  return new Bokeh.BasicTicker({ desired_num_ticks });
}

/** Values that an axis can show: on a log axis, zero and below have no place. */
const placeable = (values, axis) => Float64Array.from(values, (value) => (axis.log && !(value > 0) ? NaN : value));
