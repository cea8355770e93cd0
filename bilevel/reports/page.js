// Draws each chart as it comes near the screen, and keeps all time axes on the same period.
"use strict";

const { plots, details, views } = JSON.parse(document.getElementById("data").textContent);
const CONFIG = {
  responsive: true,
  displaylogo: false,
  showTips: false,
  doubleClick: false,
  modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "toImage"]],
};
const CRANE_CHARTS = ["before", "bays"];
const OUTLINED_UP_TO_MS = 4 * 3600 * 1000; // over a longer period, outlines would hide the bars

const nearScreen = new Set();
let period = views.berth;

const plotOf = (chart) => plots[chart.parentElement.id];
const overTime = (chart) => plotOf(chart).layout.xaxis.type === "date";

function show(range) {
  period = [...range];
  nearScreen.forEach(update);
}

function draw(chart) {
  const { data, layout } = plotOf(chart);
  for (const trace of data.filter((trace) => trace.customdata)) {
    trace.hovertext = trace.customdata.map(([job, line]) =>
      job === null ? `<i>${line}</i>` : `${details[job]}<br><i>${line}</i>`,
    );
    delete trace.customdata;
  }
  if (!overTime(chart)) {
    Plotly.newPlot(chart, data, layout, { ...CONFIG, doubleClick: "autosize" });
    return;
  }
  layout.xaxis.range = [...period];
  Plotly.newPlot(chart, data, layout, CONFIG);
  chart.on("plotly_doubleclick", () => show(views.berth));
  chart.on("plotly_relayout", (change) => {
    if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) show(chart.layout.xaxis.range);
  });
}

function update(chart) {
  if (!chart.layout) draw(chart);
  if (!overTime(chart)) return;
  if (String(chart.layout.xaxis.range) !== String(period)) {
    Plotly.relayout(chart, { "xaxis.range": [...period] });
  }
  const [start, end] = period.map((date) => Date.parse(date.replace(" ", "T")));
  const outlined = CRANE_CHARTS.includes(chart.parentElement.id) || end - start <= OUTLINED_UP_TO_MS;
  chart.classList.toggle("outlined", outlined);
}

const watcher = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      if (isIntersecting) nearScreen.add(target);
      else nearScreen.delete(target);
    }
    nearScreen.forEach(update);
  },
  { rootMargin: "150px" },
);

const charts = document.querySelectorAll(".plot");
charts.forEach((chart) => watcher.observe(chart));
addEventListener("beforeprint", () => charts.forEach(update));
for (const button of document.querySelectorAll("[data-view]")) {
  button.addEventListener("click", () => show(views[button.dataset.view]));
}
