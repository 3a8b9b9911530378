// Joins the link, the panel, the sound and the three keys.

import { alarmed, levelOf, urgent } from "./banner.js";
import { listen } from "./link.js";
import { drawPanel } from "./panel.js";
import { Sound } from "./sound.js";
import { byId, set, write } from "./svg.js";
import { WORDS } from "./words.js";

const CHOICES = { lang: Object.keys(WORDS), palette: ["day", "night"] };
const WAVES = "M31 17a7 7 0 0 1 0 10M36 12a14 14 0 0 1 0 20";
const CROSS = "M32 16l12 12m0-12L32 28";

// The address holds the choices, so a reload or a bookmark keeps them.
const address = new URL(location.href);
const chosen = (name) =>
  CHOICES[name].find((each) => each === address.searchParams.get(name)) ?? CHOICES[name][0];
const view = { said: null, notes: {}, wasAlarmed: false };
const sound = new Sound(show);

function show() {
  const words = WORDS[chosen("lang")];
  set(document.documentElement, "lang", chosen("lang"));
  set(document.documentElement, "data-palette", chosen("palette"));
  for (const text of document.querySelectorAll("[data-word]")) write(text, words[text.dataset.word]);
  for (const [id, name] of Object.entries(words.keys)) set(byId(id), "aria-label", name);
  drawPanel({ ...view, soundless: sound.state === "blocked" }, words);
  set(byId("sound"), "class", `key ${sound.state}`);
  set(byId("sound-state"), "d", sound.state === "on" ? WAVES : CROSS);
  document.dispatchEvent(new CustomEvent("shown", { detail: view }));
}

function turn(name) {
  const choices = CHOICES[name];
  address.searchParams.set(name, choices[(choices.indexOf(chosen(name)) + 1) % choices.length]);
  history.replaceState(null, "", address);
}

function onPress(id, act) {
  const press = () => {
    act();
    show();
  };
  byId(id).addEventListener("click", press);
  byId(id).addEventListener("keydown", ({ key }) => key === "Enter" && press());
}

onPress("language", () => turn("lang"));
onPress("palette", () => turn("palette"));
onPress("sound", () => sound.state === "blocked" || sound.toggleHush());
for (const touch of ["click", "keydown"]) {
  addEventListener(touch, () => {
    sound.allow();
    navigator.wakeLock?.request().catch(() => {});
  });
}

listen((said, notes) => {
  if (said) view.wasAlarmed = alarmed(said.alarm);
  Object.assign(view, { said, notes });
  // An alarm that was sounding goes on, unless it was only a recording's or a simulation's.
  const goesOn = !said && view.wasAlarmed && notes.source === "board";
  const demand = urgent(said?.advice) ? said.advice : "";
  const level = said?.cause === "CHOOSE_CONSIST" ? said.alarm : levelOf(said); // that is routine
  sound.follow(goesOn ? "WARNING" : notes.paused ? "OK" : level, demand, said?.urgent);
  show();
});
