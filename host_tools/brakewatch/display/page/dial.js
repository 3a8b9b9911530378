// The speed dial: a needle, and round it the permitted speed as an arc that ends in a hook.

import { byId, draw, label, path, set } from "./svg.js";

const SWEEP_DEG = 144; // to either side of the top
const RIM = 156;
// Each scale's top speed, and the speeds between its ticks and between its numbers.
const SCALES = [[30, 1, 5], [60, 2, 10], [100, 5, 20], [160, 10, 20]];
const asked = Number(new URLSearchParams(location.search).get("dial")) || 60;
let scale;

const angle = (kmh) => SWEEP_DEG * ((2 * Math.min(Math.max(kmh, 0), scale[0])) / scale[0] - 1);

function point(degrees, radius) {
  const radians = (degrees * Math.PI) / 180;
  return [radius * Math.sin(radians), -radius * Math.cos(radians)].map((n) => +n.toFixed(1));
}

function band(from, to, width) {
  if (to <= from) return "";
  const [inner, long] = [RIM - width, Number(to - from > 180)];
  return (
    `M${point(from, RIM)}A${RIM} ${RIM} 0 ${long} 1 ${point(to, RIM)}` +
    `L${point(to, inner)}A${inner} ${inner} 0 ${long} 0 ${point(from, inner)}z`
  );
}

// A driver reads the needle's angle, so the scale changes only when it must, and back at rest.
function chooseScale(speed) {
  const least = Math.max(asked, speed ?? 0, speed < 1 && speed !== null ? 0 : (scale?.[0] ?? 0));
  const chosen = SCALES.find(([top]) => top >= least) ?? SCALES.at(-1);
  if (chosen === scale) return;
  scale = chosen;
  const [top, tick, numbered] = scale;
  const numbers = [];
  let ticks = "";
  for (let kmh = 0; kmh <= top; kmh += tick) {
    ticks += `M${point(angle(kmh), 139)}L${point(angle(kmh), kmh % numbered ? 131 : 119)}`;
    const [x, y] = point(angle(kmh), 99);
    if (kmh % numbered === 0) numbers.push(label("", x, y + 7, 21, kmh));
  }
  draw(byId("dial-scale"), [path("", ticks), ...numbers]);
  set(byId("arc-track"), "d", band(-SWEEP_DEG, SWEEP_DEG, 12));
}

export function drawDial({ speed_kmh: speed = null, permitted_kmh: permitted = null, target_kmh }) {
  chooseScale(speed);
  set(byId("needle"), "visibility", speed === null ? "hidden" : "visible");
  set(byId("needle"), "transform", `rotate(${angle(speed ?? 0).toFixed(1)})`);
  set(byId("hub"), "class", speed === null ? "blank" : "");

  let [target, allowed, over] = ["", "", ""];
  if (permitted !== null) {
    const [end, aim] = [angle(permitted), angle(Math.min(target_kmh ?? 0, permitted))];
    target = band(-SWEEP_DEG, aim, 12);
    allowed = band(aim, end, 12) + (permitted <= scale[0] ? band(end - 3, end, 26) : "");
    over = band(end, angle(speed ?? 0), 26);
  }
  set(byId("arc-target"), "d", target);
  set(byId("arc-permitted"), "d", allowed);
  set(byId("arc-over"), "d", over);
}
