// Each train's brake strength, and the alarms along each line.

const FLAGGED_PERCENT = 90;
const MOST_DOTS = 1500; // of more, an even sample is drawn; the median takes in all

function runningMedian(points) {
  const reach = Math.min(Math.max(Math.round(points.length / 20), 1), 50);
  const every = Math.ceil(points.length / 150);
  return points.flatMap(([x], n) => {
    if (n % every && n < points.length - 1) return [];
    const near = points.slice(Math.max(n - reach, 0), n + reach + 1).map(([, y]) => y);
    near.sort((a, b) => a - b);
    return [[x, (near[near.length >> 1] + near[(near.length - 1) >> 1]) / 2]];
  });
}

function drawStrength(parent, train, series) {
  const { percents, verdict, by_board: byBoard } = series;
  const bad = verdict === "weakening" || verdict === "low";
  const figure = add(parent, "figure");
  const caption = add(figure, "figcaption");
  add(caption, "b", train.name);
  const [first, recent] = [series.first_percent, series.recent_percent].map((each) => number(each));
  const told = verdict === "too few" ? `${recent} %; too few for a trend` : `${first} % → ${recent} %, ${verdict}`;
  add(caption, "span", `${byBoard ? "" : "≈ "}${told}`, bad ? "bad" : "");
  const days = new Set(series.utc.filter((each) => each?.includes("T")).map((each) => local(each).slice(0, 10)));
  const count = `${number(percents.length)} application${percents.length > 1 ? "s" : ""}`;
  add(caption, "small", days.size ? `${count}, ${[...days].join(" to ")}` : count);

  const points = percents.map((percent, n) => [n + 1, percent]);
  const counted = points.filter(([, percent]) => percent <= series.most_percent);
  const ys = [Math.min(smallest(percents) - 2, 80), Math.max(largest(counted.map(([, y]) => y)) + 2, 110)];
  const chart = new Chart(figure, `Brake strength of ${train.name}`, [0.5, points.length + 0.5], ys);
  chart.axes(6);
  if (byBoard) chart.line("limit", chart.xs.map((x) => [x, FLAGGED_PERCENT]));
  const every = Math.ceil(points.length / MOST_DOTS);
  const dots = (some) => some.filter((_, n) => n % every === 0).flatMap((point) => [point, null]);
  const uncounted = points.filter(([, percent]) => percent > series.most_percent);
  chart.line("dots uncounted", dots(uncounted.map(([x, y]) => [x, Math.min(y, ys[1])])));
  chart.line(points.length > 100 ? "dots many" : "dots", dots(counted));
  if (verdict !== "too few") chart.line(bad ? "median bad" : "median", runningMedian(counted));
}

function drawLine(parent, { line, bar_m: barM, bars }) {
  const figure = add(parent, "figure");
  const title = `${line ? `${line}: alarms` : "Alarms"} (red) and cautions (yellow) in each ${barM} m`;
  add(figure, "figcaption", title);
  const xs = [bars[0][0] - 2 * barM, bars.at(-1)[0] + 3 * barM];
  const most = largest(bars.map(([, alarms, cautions]) => Math.max(alarms, cautions)));
  const chart = new Chart(figure, title, xs, [0, Math.max(most, 2)], { width: 900, right: 24 });
  chart.axes(12);
  for (const [from, ...counts] of bars) {
    ["alarms", "cautions"].forEach((kind, n) => {
      const left = from + (0.05 + 0.45 * n) * barM;
      if (counts[n]) chart.box(kind, left, left + 0.45 * barM, Math.min(chart.y(counts[n]), chart.bottom - 1), chart.bottom);
    });
  }
}
