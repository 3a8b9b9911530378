// Everything on the panel, from one line of telemetry. With none, every figure is blank.
// Rounding goes against the driver: stops up, and room, time and permitted speed down.

import { drawAir, pipeSensor } from "./air.js";
import { drawBanner, levelOf } from "./banner.js";
import { drawDial } from "./dial.js";
import { BLANK, decoded, figure, known, pick } from "./figures.js";
import { drawPlanning, signed } from "./planning.js";
import { box, byId, set, write } from "./svg.js";

const BAR = { x: 21, width: 32, bottom: 381, mark: 174, height: 234 };
const MARKS = { good: "M9 30l4 5 8-10", bad: "M9 25l11 11m0-11L9 36", "": "" };

export function drawPanel(view, words) {
  const said = view.said ?? {};
  set(document.body, "data-level", levelOf(view.said));
  set(document.body, "data-mode", said.mode ?? "");
  set(document.body, "data-time", said.t_s ?? "");
  drawBanner(view, words);
  drawTime(said, words);
  write(byId("speed"), figure(said.speed_kmh, Math.round));
  write(byId("permitted"), figure(said.permitted_kmh, Math.floor));
  write(byId("grade"), figure(said.grade_permille, signed, " ‰"));
  write(byId("no-line"), said.line?.length ? "" : words.noLine);
  drawDial(said);
  drawStop(said, words);
  drawPlanning(said, words, drawAir(said, words));
  drawFlags(said, view, words);
  drawEquipment(said, words);
}

// With a pipe sensor, `braking_s` is a place on the fill curve, and no time that a driver knows.
function drawTime(said, words) {
  const piped = pipeSensor(said) === "fitted";
  let [label, text] = [words.brakeIn, figure(said.brake_in_s, Math.floor, words.s)];
  if (piped && said.application) {
    [label, text] = [words.application, pick(words.applications, said.application)];
  } else if (!piped && known(said.braking_s)) {
    [label, text] = [words.brakeOn, figure(said.braking_s, Math.floor, words.s)];
  }
  write(byId("time-label"), label);
  set(byId("time"), "font-size", label === words.application ? 28 : 42);
  write(byId("time"), text);
}

// Against the limit, or a place to stop at if that is nearer.
function drawStop(said, words) {
  const halts = Object.hasOwn(words.halts, said.target) && known(said.target_m);
  const nearer = halts && said.target_m < said.limit_m;
  const room = nearer ? said.target_m : said.limit_m;
  const runaway = said.level === "RUNAWAY";
  write(byId("stop"), runaway ? words.noStop : figure(said.stop_m, Math.ceil, words.m));
  write(byId("room-label"), words.rooms[nearer ? said.target : "LIMIT"]);
  write(byId("room"), figure(room, Math.floor, words.m));
  const share = runaway ? Infinity : known(room) && (said.stop_m ?? 0) / Math.max(room, 0.001);
  const height = Math.round(Math.min(BAR.mark * share, BAR.height));
  set(byId("stop-bar"), "d", height > 0 ? box(BAR.x, BAR.bottom - height, BAR.width, height) : "");
  set(byId("room-mark"), "d", known(room) ? box(13, BAR.bottom - BAR.mark - 4, 122, 4) : "");
}

function drawFlags(said, { notes, soundless }, words) {
  // A notice of poor signals may stand for hours, and the sensors' own cells repeat it.
  const pressing = said.notice && !said.notice.startsWith("POOR_");
  const flags = {
    mode: pick(words.modes, said.mode || notes.source),
    brakes: known(said.brake_percent) ? words.weakBrakes(said.brake_percent) : "",
    notice: soundless && !pressing ? words.noSound : pick(words.notices, said.notice ?? ""),
  };
  for (const [name, text] of Object.entries(flags)) {
    set(byId(`flag-${name}`), "class", text ? "raised" : "");
    write(byId(`flag-${name}`).lastElementChild, text);
  }
}

function drawEquipment(said, words) {
  write(byId("train"), said.train ? decoded(said.train) : BLANK);
  const load = pick(words.loads, said.load ?? "");
  write(byId("load"), known(said.consist) ? load.replace(words.loads[""], words.consist(said.consist)) : load);
  set(byId("heartbeat"), "class", Math.floor(said.t_s * 2) % 2 ? "lit" : "");
  const health = (word) => {
    if (!word) return ["", BLANK];
    return [word === "OK" ? "good" : word === "NONE" ? "" : "bad", pick(words.health, word)];
  };
  let position = said.notice === "NO_POSITION" ? ["bad", words.health.LOST] : ["", BLANK];
  if (known(said.at_error_m)) {
    const misplaced = ["NO_POSITION", "ROUTE_MISMATCH"].includes(said.notice);
    position = [misplaced ? "bad" : "good", `±${Math.ceil(said.at_error_m)}${words.m}`];
  }
  const sensors = { speed: health(said.speed_sensor), grade: health(said.grade_sensor), position };
  for (const [name, [state, text]] of Object.entries(sensors)) {
    const cell = byId(`sensor-${name}`);
    set(cell, "class", `sensor ${state}`);
    set(cell.querySelector("path"), "d", MARKS[state]);
    write(cell.lastElementChild, text);
  }
}
