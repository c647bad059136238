// The bar above the views: which groups are shown, the ranges in force, and the live count.

function mountFilters() {
  const toggle = (set, member, colour, name, total) => {
    const onchange = (event) => switchMember(set, member, event.target.checked);
    const box = element("input", {
      type: "checkbox",
      checked: set.has(member) && total !== 0,
      disabled: total === 0,
      onchange,
    });
    return element(
      "label",
      {},
      box,
      colour && dot(colour),
      name,
      total != null && element("span", { class: "hint" }, counted(total)),
    );
  };
  follow(["view"], () => {
    const groups = [FRONT, DOMINATED, INFEASIBLE, FAILED].filter((group) => objectives.length || group !== DOMINATED);
    const colourOf = (group) => state.colour === "group" && GROUP_COLOURS[group];
    const focused = [...byId("toggles").querySelectorAll("input")].indexOf(document.activeElement);
    fill(
      byId("toggles"),
      groups.map((group) => toggle(state.groups, group, colourOf(group), GROUP_NAMES[group], totalIn(group))),
      runs.length > 1 && runs.map((run, position) => toggle(state.runs, position, PALETTE[position], run.label)),
    );
    byId("toggles").querySelectorAll("input")[focused]?.focus();
  });

  follow(["view", "selection"], () => {
    const total = state.candidates.length;
    fill(
      byId("count"),
      `${counted(state.selection.length)} of ${counted(total)} design${total === 1 ? "" : "s"} selected`,
    );
    const chips = [...state.ranges].map(([column, range]) => {
      const onclick = () => narrow([column, null]);
      return element(
        "button",
        { class: "range", title: "Clear this range", onclick },
        `${rangeText(column, range)}  ✕`,
      );
    });
    const clearAll = () => narrow(...[...state.ranges.keys()].map((column) => [column, null]));
    const hint = "Click a design to see it. To narrow, drag a box or along an axis, or type a limit in the table.";
    fill(
      byId("ranges"),
      chips.length ? chips : element("span", { class: "hint" }, hint),
      chips.length > 1 && link("clear all", clearAll),
    );
    fill(byId("thinned"), thinningNote());
  });
}

function rangeText(column, [low, high]) {
  if (column.choices)
    return `${column.name}: ${column.choices.filter((_, at) => at >= low && at <= high).join(", ") || "none"}`;
  const [from, to] = [low, high].map((end) => figure(end, 10));
  if (low === -Infinity) return `${column.name} ≤ ${withUnit(to, column)}`;
  return high === Infinity
    ? `${column.name} ≥ ${withUnit(from, column)}`
    : `${from} ≤ ${column.name} ≤ ${withUnit(to, column)}`;
}

function thinningNote() {
  const onPage = (group) => allRows.filter((row) => designs.group[row] === group).length;
  const parts = [FRONT, DOMINATED, INFEASIBLE, FAILED]
    .filter((group) => onPage(group) < totalIn(group))
    .map((group) => `${counted(onPage(group))} of ${counted(totalIn(group))} ${GROUP_NAMES[group]}`);
  const front = onPage(FRONT) < totalIn(FRONT) ? "The ends and the knee are kept." : "The front is whole.";
  return [
    parts.length > 0 &&
      `Thinned to keep the page small: it holds ${parts.join(", ")} designs. ${totalIn(FRONT) ? front : ""} `,
    data.columnsLeftOut > 0 && `${counted(data.columnsLeftOut)} more outputs are in the run folder.`,
  ];
}
