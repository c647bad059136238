// Start the page. The body is marked `data-ready` once every plot is drawn.

async function start() {
  Bokeh.logger.set_level("warn");
  for (const answer of document.querySelectorAll(".answer:has(.run)")) {
    answer.style.borderColor = PALETTE[answer.dataset.run];
  }
  byId("explorer").hidden = !allRows.length;
  if (allRows.length) {
    openingState();
    mountFilters();
    mountScatter();
    mountChosen();
    mountParallel();
    mountTable();
  }
  mountTrust();
  await plotsShown;
  document.body.dataset.ready = "";
}

start();
