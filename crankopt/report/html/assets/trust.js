// "Can I trust it?": a card for each check, with each run's verdict and figures.

const CHECK_TITLES = {
  convergence: "Has the search converged?",
  failures: "Which designs failed?",
  limits: "Which constraints and bounds are active?",
  assumptions: "Do the model's assumptions hold?",
  accuracy: "Are the numbers accurate?",
};
const SIGNS = { good: "✓", look: "!", none: "–" };

function mountTrust() {
  const runName = (run) => runs.length > 1 && element("b", {}, dot(PALETTE[runs.indexOf(run)]), `${run.label}: `);
  const cards = Object.entries(CHECK_TITLES).map(([name, title]) => {
    const findings = runs.map((run) => {
      const { level, verdict, headings, rows } = run.checks[name];
      const line = (tag, cells) =>
        element(
          "tr",
          {},
          cells.map((cell) => element(tag, {}, cell)),
        );
      return [
        element("p", {}, element("span", { class: `sign ${level}` }, SIGNS[level]), runName(run), verdict),
        rows.length > 0 &&
          element(
            "div",
            { class: "scrolls" },
            element(
              "table",
              {},
              line("th", headings),
              rows.map((cells) => line("td", cells)),
            ),
          ),
      ];
    });
    return element("div", { class: "card", id: `check-${name}` }, element("h3", {}, title), findings);
  });
  const inputs = runs.map((run) => [
    run.notes.map((note) => element("p", {}, runName(run), `Note: ${note}`)),
    run.study !== "" &&
      element("details", {}, element("summary", {}, runName(run), "The study file"), element("pre", {}, run.study)),
  ]);
  fill(byId("checks"), cards, element("div", { class: "card wide" }, element("h3", {}, "What went in?"), inputs));

  const doubts = Object.keys(CHECK_TITLES).filter((name) =>
    runs.some((run) => run.checks[name].level === "look"),
  ).length;
  const outcome = doubts ? `${doubts} point${doubts === 1 ? "" : "s"} to look at` : "no check raises a doubt";
  fill(byId("trust-link"), `Can I trust it? ${outcome[0].toUpperCase()}${outcome.slice(1)} ↓`).className = doubts
    ? "look"
    : "good";

  if (!data.convergence) return;
  const lines = colouredLines(data.convergence);
  newPanel(data.convergence, byId("check-convergence")).show(null, lines, lines);
}
