// The planning strip: the train is at the bottom, and the line runs up and away from it.
// What the firmware has not told of is hatched, so that it cannot pass for a clear line.

import { decoded } from "./figures.js";
import { box, byId, draw, label, path, set, write } from "./svg.js";

const [TOP, LOWEST] = [120, 380];
const NAMES = 22; // the height of the lines' names, where there are any
const [REACH_X, GRADE_X, SPEED_X, RIGHT] = [533, 543, 582, 788];
const SIGN_X = 700;
const TICKS_M = [0, 50, 100, 200, 300, 500, 1000, 2000];
const NEAR_M = 120; // the scale is nearly linear up to here, and logarithmic beyond
const LINE = 19; // the height that a sign needs

// `taken` is the height that it gives up at its foot.
export function drawPlanning(said, words, taken) {
  const [top, bottom] = [TOP + drawNames(said, words), LOWEST - taken];
  set(byId("planning-cell"), "height", 312 - taken);
  set(byId("no-line"), "y", 262 - taken / 2);
  const range = said.limit_m > 700 ? 2000 : 1000;
  const share = (m) => Math.log1p(Math.min(Math.max(m, 0), range) / NEAR_M);
  const y = (m) => Math.round(bottom - ((bottom - top) * share(m)) / share(range));
  const span = (x, width, { from, to }) => box(x, y(to), width, y(from) - y(to));

  const all = (said.line ?? []).map(([kind, from, to, value]) => {
    return { kind, from: from ?? -Infinity, to: to ?? Infinity, value };
  });
  const end = all.find(({ kind }) => kind === "END")?.to ?? Infinity;
  const of = (...kinds) =>
    all
      .filter(({ kind, from }) => kinds.includes(kind) && from < Math.min(range, end))
      .map((each) => ({ ...each, to: Math.min(each.to, end) }))
      .sort((a, b) => a.to - b.to);
  const [grades, limits] = [of("GRADE"), of("RESTRICTION")];
  const halts = of("STOP", "END").filter(({ to }) => to <= range);

  const fastest = Math.max(40, ...limits.map(({ value }) => value ?? 0)) * 1.15;
  const width = ({ value }) => Math.round((SIGN_X - SPEED_X - 8) * ((value ?? fastest) / fastest));
  const rises = grades.filter(({ value }) => value >= 0);
  const falls = grades.filter(({ value }) => value < 0);
  const ticks = TICKS_M.filter((m) => m <= range);
  const reach = said.level === "RUNAWAY" ? range : (said.stop_m ?? null);
  const untold = Math.max(bottom - y(end) - 2, 0); // just inside what will cover it
  const ruledTo = all.length ? SIGN_X - 4 : RIGHT;
  const joined = (stretches, shape) => stretches.map(shape).join("");

  draw(byId("planning"), [
    path("untold", all.length ? box(GRADE_X, y(end) + 1, RIGHT - GRADE_X - 1, untold) : ""),
    path("ground", joined(limits, (each) => span(SPEED_X - 3, RIGHT - SPEED_X + 3, each))),
    path("allowed", joined(limits, (each) => span(SPEED_X, width(each), each))),
    path("rule", joined(ticks, (m) => `M${REACH_X - 3} ${y(m) + 0.5}H${ruledTo}`)),
    path("rise", joined(rises, (each) => span(GRADE_X, 36, each))),
    path("fall", joined(falls, (each) => span(GRADE_X, 36, each))),
    path("reach", reach === null ? "" : span(REACH_X, 7, { from: 0, to: reach })),
    path("halt", joined(halts, ({ to }) => box(GRADE_X, y(to) - 6, SIGN_X - GRADE_X - 4, 6))),
    ...ticks.map((m) => label("label end", REACH_X - 6, y(m) + 4, 13, m || `0${words.m}`)),
    ...grades
      .filter(({ from, to }) => y(from) - y(to) >= 14)
      .map(({ from, to, value }) => {
        const kind = `figure middle ${value < 0 ? "" : "on-rise"}`;
        return label(kind, GRADE_X + 18, (y(from) + y(to)) / 2 + 5, 14, signed(value));
      }),
    ...signs(said, limits, halts, y, words),
  ]);
}

// Returns the height that they take.
function drawNames(said, words) {
  const [line, other, branch] = [said.line_name, said.other_line, said.branch].map((name) => decoded(name ?? ""));
  write(byId("line-name"), other ? words.eitherLine(line, other) : line);
  write(byId("branch"), branch && words.branch(branch));
  return line ? NAMES : 0;
}

export function signed(permille) {
  const size = Math.round(Math.abs(permille));
  return size ? `${permille < 0 ? "−" : "+"}${size}` : "0";
}

// Where two would overlap, a halt goes before a lower speed, and that before a higher one.
function signs(said, limits, halts, y, words) {
  const speed = (stretch) => stretch?.value ?? Infinity;
  const wanted = halts.map(({ kind, to }) => ({ rank: -1, at: to, text: words.halts[kind] }));
  limits.forEach((each, index) => {
    const before = limits[index - 1];
    const here = each.from <= 0;
    const lower = !here && !(before?.to === each.from && speed(before) < speed(each));
    if (each.value === null && (here || lower)) return;
    const text = each.value === null ? "" : String(Math.floor(each.value));
    const rank = lower ? each.value : 1000 + Number(!here);
    wanted.push({ rank, at: each.from, text, arrow: here ? 0 : lower ? 1 : -1 });
  });
  const taken = [];
  return wanted
    .sort((a, b) => a.rank - b.rank || a.at - b.at)
    .flatMap(({ at, text, arrow }) => {
      const level = Math.min(y(at), y(0) - 4);
      if (taken.some((other) => Math.abs(other - level) < LINE)) return [];
      taken.push(level);
      const aimed = said.target_m !== null && Math.abs(at - said.target_m) < 10 && arrow !== 0;
      const kind = aimed ? "aimed" : "mark";
      if (arrow === undefined) return [label(`figure ${kind}`, SIGN_X, level + 3, 16, text)];
      const shape = arrow ? `M${SIGN_X} ${level - 6 * arrow}h16l-8 ${12 * arrow}z` : "";
      return [path(kind, shape), label(`figure ${kind}`, SIGN_X + 22, level + 7, 20, text)];
    });
}
