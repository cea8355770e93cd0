// Draws each chart as it comes near the screen, and keeps the charts of one period in step.
// Times are the schedule's seconds, and `clock` says what the call's clock reads at each.
"use strict";

const { plots, lifts, views, clock } = JSON.parse(document.getElementById("data").textContent);
const CONFIG = {
  responsive: true,
  displaylogo: false,
  showTips: false,
  doubleClick: false,
  modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "toImage"]],
};
const DAY = 86400;
const OUTLINED_UP_TO = 4 * 3600; // over a longer period, outlines would hide a Gantt chart's bars
const PIXELS_A_TICK = 80;

const nearScreen = new Set();
const periods = { ...views.berth };

const plotOf = (chart) => plots[chart.parentElement.id];

function show(changed) {
  Object.assign(periods, changed);
  nearScreen.forEach(update);
}

// Ticks at round clock times. The first of each day names that day.
function timeAxis([start, end], pixels) {
  const least = ((end - start) * PIXELS_A_TICK) / pixels;
  const step = clock.steps.find((step) => step >= least) ?? DAY * Math.ceil(least / DAY);
  const axis = { range: [start, end], tickvals: [], ticktext: [] };
  let lastDay = clock.namesDays ? null : "day 1";
  clock.shifts.forEach(([since, shift], place) => {
    const from = place ? Math.max(since, start) : start;
    const until = Math.min(end + 1, clock.shifts[place + 1]?.[0] ?? Infinity);
    for (let second = Math.ceil((from + shift) / step) * step - shift; second < until; second += step) {
      const reading = new Date(1000 * (second + shift)).toUTCString(); // Sat, 01 Mar 2025 06:00:00 GMT
      const day = clock.dated ? reading.slice(0, 11).replace(",", "") : `day ${Math.floor(second / DAY) + 1}`;
      axis.tickvals.push(second);
      axis.ticktext.push(reading.slice(17, step < 60 ? 25 : 22) + (day === lastDay ? "" : `<br>${day}`));
      lastDay = day;
    }
  });
  return axis;
}

function draw(chart) {
  const { data, layout, period, details } = plotOf(chart);
  const about = new Map(details ?? lifts);
  for (const trace of data.filter((trace) => trace.customdata)) {
    trace.hovertext = trace.customdata.map(([task, line]) =>
      (about.get(task)?.replace(/^(.*?)<br>/, "<b>$1</b><br>").concat("<br>") ?? "") + `<i>${line}</i>`,
    );
    delete trace.customdata;
  }
  if (!period) {
    Plotly.newPlot(chart, data, layout, { ...CONFIG, doubleClick: "autosize" });
    return;
  }
  Object.assign(layout.xaxis, timeAxis(periods[period], chart.clientWidth));
  chart.shown = String(periods[period]);
  Plotly.newPlot(chart, data, layout, CONFIG);
  chart.on("plotly_doubleclick", () => show({ [period]: views.berth[period] }));
  chart.on("plotly_relayout", (change) => {
    const zoomed = "xaxis.range[0]" in change || "xaxis.range[1]" in change;
    if (zoomed) show({ [period]: [...chart.layout.xaxis.range] });
  });
}

function update(chart) {
  if (!chart.layout) draw(chart);
  const { period, outlined } = plotOf(chart);
  if (!period) return;
  const [start, end] = periods[period];
  if (chart.shown !== String([start, end])) {
    chart.shown = String([start, end]);
    const { range, tickvals, ticktext } = timeAxis([start, end], chart.clientWidth);
    Plotly.relayout(chart, { "xaxis.range": range, "xaxis.tickvals": tickvals, "xaxis.ticktext": ticktext });
  }
  chart.classList.toggle("outlined", outlined || end - start <= OUTLINED_UP_TO);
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
