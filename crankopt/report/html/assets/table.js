// The table of the selected designs: sortable, with a range to type for each column. Rows are added as it scrolls.

const ROWS_AT_A_TIME = 60;

function mountTable() {
  const area = byId("table");
  const [head, body] = [element("thead"), element("tbody")];
  fill(area, element("table", {}, head, body));
  let listed = [];
  let sorting = null;
  let rows = [];
  let inputs = [];

  function drawHead() {
    listed = byId("all-outputs").checked ? columns : mainColumns;
    inputs = [];
    const heading = (column) => {
      const order = sorting?.column === column && (sorting.sign > 0 ? "ascending" : "descending");
      const attributes = {
        class: column.role,
        "data-name": column.name,
        title: column.meaning,
        "aria-sort": order,
        onclick: () => sortBy(column),
      };
      return element(
        "th",
        attributes,
        wrappable(column.name),
        element("div", { class: "unit" }, column.unit || "\u00a0"),
      );
    };
    const limits = (column) => element("td", {}, !column.choices && [0, 1].map((end) => rangeInput(column, end)));
    fill(
      head,
      element("tr", {}, heading(numberColumn), element("th"), listed.map(heading)),
      element("tr", {}, element("td"), element("td"), listed.map(limits)),
    );
  }

  function rangeInput(column, end) {
    const onchange = () => {
      const text = input.value.trim().replace(",", ".");
      input.setCustomValidity(text && !Number.isFinite(Number(text)) ? "Type a number." : "");
      if (!input.reportValidity()) return;
      const range = state.ranges.get(column) ?? [-Infinity, Infinity];
      narrow([column, range.map((old, at) => (at !== end ? old : text ? Number(text) : [-Infinity, Infinity][end]))]);
    };
    const name = ["min", "max"][end];
    const input = element("input", {
      placeholder: name,
      "aria-label": `${name} ${column.name}`,
      inputmode: "decimal",
      onchange,
    });
    inputs.push({ input, column, end });
    return input;
  }

  function sortBy(column) {
    sorting = { column, sign: sorting?.column === column ? -sorting.sign : 1 };
    drawHead();
    drawBody();
  }

  function drawBody() {
    for (const { input, column, end } of inputs) {
      const value = state.ranges.get(column)?.[end];
      input.value = Number.isFinite(value) ? figure(value, 10) : "";
      input.setCustomValidity("");
    }
    rows = [...state.selection].sort(sorting ? inOrder(sorting) : inOpeningOrder);
    fill(body);
    area.scrollTop = 0;
    addRows(ROWS_AT_A_TIME);
    byId("export").disabled = !rows.length;
  }

  function addRows(count) {
    body.append(...rows.slice(body.rows.length, body.rows.length + count).map(line));
  }

  function line(row) {
    const trouble = troubles(row).join("; ");
    const remark = [...labelsOf(row), trouble, designs.group[row] === DOMINATED && "dominated"]
      .filter(Boolean)
      .join(", ");
    const run = runs.length > 1 && dot(PALETTE[designs.run[row]]);
    const curves = hasCurves(row) && element("span", { class: "hint", title: "Its curves are on this page" }, " ○");
    return element(
      "tr",
      { "aria-selected": String(row === state.chosen), onclick: () => choose(row) },
      element("td", {}, run, String(designs.number[row]), curves),
      element("td", { class: `remark ${trouble ? "bad" : "hint"}`, title: remark }, remark),
      listed.map((column) => element("td", {}, shownValue(column, row))),
    );
  }

  area.addEventListener("scroll", () => {
    if (area.scrollTop + 2 * area.clientHeight > area.scrollHeight) addRows(ROWS_AT_A_TIME);
  });
  area.addEventListener("keydown", (event) => {
    const at = rows.indexOf(state.chosen) + { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.target !== area || !(at in rows)) return;
    event.preventDefault();
    addRows(Math.max(at + 1 - body.rows.length, 0));
    choose(rows[at]);
    body.rows[at].scrollIntoView({ block: "nearest" });
  });
  byId("all-outputs").addEventListener("change", () => [drawHead, drawBody].forEach((draw) => draw()));
  byId("all-outputs").parentElement.hidden = columns.length === mainColumns.length;
  byId("export").addEventListener("click", () => {
    const href = URL.createObjectURL(new Blob([csvOf(rows)], { type: "text/csv" }));
    element("a", { href, download: "designs.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });

  drawHead();
  follow(["view", "selection"], drawBody);
  follow(["choice"], () =>
    [...body.rows].forEach((tr, at) => tr.setAttribute("aria-selected", rows[at] === state.chosen)),
  );
}

const FEATURED = new Set(runs.flatMap((run) => run.featured));

/** A search crowds its best designs together, so a cross-section of the front comes before the rest of it. */
function inOpeningOrder(a, b) {
  return (
    designs.group[a] - designs.group[b] ||
    designs.violation[a] - designs.violation[b] ||
    FEATURED.has(b) - FEATURED.has(a)
  );
}

/** Designs without a value come last, whichever way the others run. */
function inOrder({ column: { values }, sign }) {
  return (a, b) => Number.isNaN(values[a]) - Number.isNaN(values[b]) || sign * (values[a] - values[b]) || a - b;
}
