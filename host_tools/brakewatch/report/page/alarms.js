// The list of alarms. Only one page of it is drawn, so a month's stays quick.

const RESPONSES = {
  full: "full brake",
  step: "a step of the brake",
  rheostat: "rheostat",
  already: "The full brake was already on",
  none: "The board saw no braking",
  unknown: "The log does not show the reaction",
};
const TARGETS = {
  LIMIT: "stop beyond the limit",
  RESTRICTION: "restriction",
  STOP: "stop point",
  END: "end of track",
};
const KINDS = {
  "": () => true,
  runaway: (alarm) => alarm.level === "RUNAWAY",
  rollaway: (alarm) => alarm.rollaway,
  unanswered: (alarm) => alarm.response === "none",
};
const slowness = (alarm) => alarm.reaction_s ?? (alarm.response === "none" ? 1e9 : -1);
const ORDERS = {
  time: (alarms) => alarms,
  newest: (alarms) => alarms.reverse(),
  slowest: (alarms) => alarms.sort((a, b) => slowness(b) - slowness(a)),
};

function placeOf({ line, at_m: at, direction }) {
  if (at === null) return "No place on a route";
  const way = { 1: ", running up", "-1": ", running down" }[direction] ?? "";
  return `${line ? `${line}, at` : "At"} ${number(at)} m${way}`;
}

function drawAlarm(parent, alarm) {
  const figure = add(parent, "figure");
  const caption = add(figure, "figcaption");
  const since = [alarm.t_s / 3600, (alarm.t_s / 60) % 60, alarm.t_s % 60].map(two).join(":");
  const why = alarm.rollaway ? "roll-away" : alarm.level === "WARNING" && TARGETS[alarm.target];
  const told = (value, words) => (value === null ? [] : [words(value)]);
  add(caption, "b", [alarm.train, alarm.consist].filter(Boolean).join(" · "));
  add(caption, "span", alarm.utc ? local(alarm.utc) : `${since} after the board's start`);
  const grave = alarm.rollaway || alarm.level === "RUNAWAY";
  const what = `${alarm.level}${why ? ` (${why})` : ""} for ${number(alarm.duration_s, 1)} s`;
  add(caption, "span", what, grave ? "bad" : "");
  add(caption, "span", placeOf(alarm));
  const figures = [
    ...told(alarm.speed_kmh, (each) => `${number(each, 1)} km/h`),
    ...told(alarm.grade_permille, (each) => `${number(each)} ‰`),
    ...told(alarm.stop_m, (each) => `stop ${number(Math.ceil(each))} m`),
  ];
  add(caption, "span", figures.join(", "));
  const reaction = told(alarm.reaction_s, (each) => `Reaction ${number(each, 1)} s: `);
  add(caption, "b", reaction + RESPONSES[alarm.response], alarm.response === "none" ? "bad" : "");
  add(caption, "small", alarm.file);
  drawPlot(figure, alarm);
}

function drawPlot(figure, alarm) {
  const numbers = alarm.plot.split(",").map(Number);
  const column = (first) => numbers.filter((_, n) => n % 4 === first);
  const [times, speeds] = [0, 1].map((first) => column(first).map((each) => each / 10));
  const [stops, applications] = [column(2), column(3)];
  const top = Math.max(largest(speeds) * 1.1, 5);
  const factor = roundStep(largest(stops) / top);
  const xs = [Math.min(times[0], -1), Math.max(times.at(-1), alarm.duration_s, 1)];
  const chart = new Chart(figure, "Speed and predicted stop", xs, [0, top], { right: 36 });
  chart.box("alarmed", 0, alarm.duration_s, chart.top, chart.bottom);
  chart.axes(6, largest(stops) < 0 ? 0 : factor);
  let from = 0;
  applications.forEach((application, n) => {
    if (applications[n + 1] === application) return;
    const [kind, to] = [["", "partial", "full"][application], times[n + 1] ?? times[n]];
    if (kind) chart.box(kind, times[from], to, chart.bottom, chart.bottom + 4);
    from = n + 1;
  });
  chart.line("stop", stops.map((stop, n) => (stop < 0 ? null : [times[n], stop / factor])));
  chart.line("speed", speeds.map((speed, n) => (speed < 0 ? null : [times[n], speed])));
}

function listAlarms(alarms) {
  const { train, kind, order, size, everywhere, back, on } = document.forms.choice.elements;
  let [first, place] = [0, null];
  const there = ({ line, at_m: at }) =>
    !place || (line === place.line && at !== null && +place.from <= at && at <= +place.to);

  function show(from) {
    const own = (alarm) => !train.value || alarm.train === train.value;
    const chosen = ORDERS[order.value](alarms.filter(own).filter(there).filter(KINDS[kind.value]));
    const page = chosen.slice((first = from), from + +size.value);
    const cards = document.getElementById("alarm-cards");
    cards.replaceChildren();
    for (const alarm of page) drawAlarm(cards, alarm);
    const choices = [train, kind].filter((each) => each.value).concat(order);
    const about = choices.map((each) => each.selectedOptions[0].text);
    if (place) about.unshift(`${place.line} ${number(+place.from)} to ${number(+place.to)} m`.trim());
    const count = `${number(from + 1)} to ${number(from + page.length)} of ${number(chosen.length)}`;
    document.getElementById("shown").textContent = `${page.length ? count : "None"}. ${about.join(". ")}.`;
    [back.disabled, on.disabled] = [!from, from + page.length >= chosen.length];
    everywhere.hidden = !place;
  }

  function choose(trainName, where) {
    [train.value, kind.value, place] = [trainName, "", where];
    show(0);
  }

  document.forms.choice.onchange = () => show(0);
  back.onclick = () => show(Math.max(first - +size.value, 0));
  on.onclick = () => show(first + +size.value);
  everywhere.onclick = () => choose(train.value, null);
  for (const link of document.querySelectorAll("[data-train], [data-line]")) {
    link.onclick = () => choose(link.dataset.train ?? "", link.dataset.train ? null : link.dataset);
  }
  show(0);
}
