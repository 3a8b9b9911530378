// A recording's controls, in a row under the panel. The cab's own page has none.

const STEP_S = 10;
const WORDS = {
  en: { pause: "Pause", play: "Play", earlier: "‹ Alarm", later: "Alarm ›", place: "Place in the recording" },
  uk: { pause: "Пауза", play: "Далі", earlier: "‹ Тривога", later: "Тривога ›", place: "Місце в записі" },
};

const row = document.body.appendChild(document.createElement("nav"));
const add = (tag, properties) => Object.assign(row.appendChild(document.createElement(tag)), properties);
// One at a time, so that the last place sought is where it ends.
let sent = Promise.resolve();
let waiting = 0;
function press(name) {
  waiting += 1;
  sent = sent.then(() => fetch(`player/${name}`, { method: "POST" })).catch(() => {});
  sent.then(() => (waiting -= 1));
}
const button = (name) => add("button", { name, onclick: () => press(name) });
const [pause, rate, earlier, later] = ["pause", "rate", "earlier", "later"].map(button);
const slider = add("input", { type: "range", min: 0, step: 0.1, value: 0 });
const clock = add("output");

let dragged = false;
slider.oninput = () => {
  dragged = true;
  if (!waiting) press(`seek?to=${slider.value}`);
};
slider.onchange = () => {
  dragged = false;
  press(`seek?to=${slider.value}`);
};

addEventListener("keydown", (event) => {
  const step = { ArrowLeft: -STEP_S, ArrowRight: STEP_S }[event.code];
  if (!(step || event.code === "Space") || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  if (step) slider.valueAsNumber += step;
  press(step ? `seek?to=${slider.value}` : "pause");
});

const two = (value) => String(Math.floor(value)).padStart(2, "0");
const lasting = (s) => `${Math.floor(s / 3600)}:${two((s / 60) % 60)}:${two(s % 60)}`;

document.addEventListener("shown", ({ detail: { notes } }) => {
  if (!notes.length_s) return;
  const words = WORDS[document.documentElement.lang];
  const write = (element, text) => element.textContent === text || (element.textContent = text);
  write(pause, notes.paused || notes.why === "ended" ? words.play : words.pause);
  write(rate, `× ${notes.rate}`);
  write(earlier, words.earlier);
  write(later, words.later);
  earlier.disabled = later.disabled = notes.alarms === "0";
  Object.assign(slider, { max: notes.length_s, ariaLabel: words.place });
  if (!dragged && !waiting) slider.value = notes.place_s;
  // Sweden writes a date and a time as ISO 8601 does.
  const when = notes.utc.includes("T") ? new Date(notes.utc).toLocaleString("sv") : notes.utc;
  write(clock, `${lasting(slider.value)} / ${lasting(notes.length_s)}\n${when}`);
});
