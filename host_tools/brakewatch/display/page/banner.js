// The banner: the level, what to do about it, and why.

import { decoded, figure, known, pick } from "./figures.js";
import { byId, set, write } from "./svg.js";

const EXCLAMATION = (top) => `M-3.5 ${top}h7l-1 20h-5zM-3.5 ${top + 24}h7v6h-7z`;
const SIGNS = {
  OK: "M-21 2l6-6 9 9 21-21 6 6-27 27z",
  CAUTION: `M0-27 29 24h-58z${EXCLAMATION(-10)}`,
  WARNING: `M-11-27h22l16 16v22l-16 16h-22l-16-16v-22z${EXCLAMATION(-15)}`,
  RUNAWAY: "M-24-27 0-11l24-16v14L0 3l-24-16zM-24-3 0 13 24-3v14L0 27l-24-16z",
  FAULT: "M-25-25h50v50h-50zM-11-17 0-6l11-11 6 6L6 0l11 11-6 6L0 6l-11 11-6-6L-6 0l-11-11z",
  NO_DATA: "M0-26a26 26 0 1 0 .01 0zM-11-16a19.4 19.4 0 0 1 27 27zM11 16a19.4 19.4 0 0 1-27-27z",
};

export const alarmed = (level) => level === "WARNING" || level === "RUNAWAY";
export const urgent = (advice) => advice === "KEEP_BRAKING" || advice === "SECURE";

// An alarm outlasts a fault.
export function levelOf(said) {
  if (!said) return "NO_DATA";
  return alarmed(said.alarm) ? said.alarm : said.level;
}

export function drawBanner({ said, notes, wasAlarmed }, words) {
  const level = levelOf(said);
  set(byId("sign"), "d", SIGNS[level]);
  const blinked = alarmed(level) && Math.round(said.t_s * 10) % 5 > 2;
  set(byId("sign"), "visibility", blinked ? "hidden" : "visible");
  write(byId("headline"), headline(level, said, words));
  const sentences = said
    ? reasons(level, said, words)
    : [words.silences[notes.why], wasAlarmed && words.wasAlarmed];
  const why = sentences.filter(Boolean).join(". ");
  write(byId("reason"), why);
  set(byId("headline"), "y", why ? 46 : 55);
}

// An alarm and a fault have it to themselves, and a caution shares it only with its own cause.
function headline(level, said, words) {
  if (known(said?.offer) && !alarmed(level)) return offerOf(said);
  if (level === "WARNING" && said.rollaway) return words.rollaway;
  if (level === "FAULT" && said.urgent) return words.mayBeTooFast;
  const shared = level === "OK" || (level === "CAUTION" && urgent(said.advice));
  if (!shared || !said.advice) return words.levels[level];
  const time = known(said.recharge_s) ? `, ${Math.ceil(said.recharge_s)}${words.s}` : "";
  return `${words.levels[level]}: ${pick(words.advice, said.advice)}${time}`;
}

function reasons(level, said, words) {
  if (known(said.offer)) {
    return [words.consist(said.offer), alarmed(level) ? offerOf(said) : words.howToPick];
  }
  if (said.rollaway) {
    return [pick(words.rollaways, said.rollaway), said.level === "FAULT" && words.levels.FAULT];
  }
  if (said.level === "FAULT") {
    const cause = pick(words.causes, said.cause);
    return [alarmed(level) ? `${words.levels.FAULT}: ${cause}` : cause];
  }
  const target = targetOf(said, words);
  const securing = said.advice === "SECURE";
  if (alarmed(level)) {
    const act = securing ? words.secure : words.inAlarm[said.application];
    if (level === "RUNAWAY") return [words.cannotStop, act];
    return [act, target || (said.stop_m > said.limit_m ? words.beyondLimit : unwatched(said, words))];
  }
  if (securing) return [words.leaks];
  if (said.advice === "KEEP_BRAKING") {
    return target || level === "OK" ? [words.tooFast, target] : [words.noRelease];
  }
  if (level === "OK") return [target || unwatched(said, words)];
  return [said.application === "PARTIAL" ? words.harder : words.prepare, target];
}

const offerOf = (said) => `${decoded(said.offer_name)}?`;

const unwatched = (said, words) => said.notice === "NO_POSITION" && words.unwatched;

function targetOf(said, words) {
  if (!known(said.target_m) || !Object.hasOwn(words.targets, said.target)) return "";
  const name = words.targets[said.target](figure(said.target_kmh, Math.floor));
  return said.target_m < 1 ? name : words.away(name, Math.floor(said.target_m));
}
