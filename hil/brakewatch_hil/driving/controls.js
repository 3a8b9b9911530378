// The simulated train's controls, in a row under the panel. The cab's own page has none.

const KEYS = {
  power: ["ArrowUp", "KeyW"],
  coast: ["ArrowRight", "KeyC"],
  brake: ["ArrowDown", "KeyS", "Space"],
  restart: ["KeyR"],
};
const WORDS = {
  en: {
    power: "↑ Power",
    coast: "→ Coast",
    brake: "↓ Brake",
    restart: "R Restart",
    demo: "The demo drives. Press a key to take over.",
    person: "You are driving.",
    offEnd: "The train ran off the end of the track.",
    tooFast: "The train is too fast to simulate.",
  },
  uk: {
    power: "↑ Тяга",
    coast: "→ Вибіг",
    brake: "↓ Гальмо",
    restart: "R Спочатку",
    demo: "Веде автомат. Натисніть клавішу, щоб вести.",
    person: "Ви ведете поїзд.",
    offEnd: "Поїзд виїхав за кінець колії.",
    tooFast: "Швидкість завелика для симуляції.",
  },
};

const row = document.body.appendChild(document.createElement("nav"));
const press = (name) => fetch(`controls/${name}`, { method: "POST" }).catch(() => {});
const buttons = Object.keys(KEYS).map((name) => {
  const button = row.appendChild(document.createElement("button"));
  button.name = name;
  button.onclick = () => press(name);
  return button;
});
const state = row.appendChild(document.createElement("output"));

addEventListener("keydown", (event) => {
  const name = Object.keys(KEYS).find((each) => KEYS[each].includes(event.code));
  if (!name || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  if (!event.repeat) press(name);
});

document.addEventListener("shown", ({ detail: { notes } }) => {
  const words = WORDS[document.documentElement.lang];
  const write = (element, text) => element.textContent === text || (element.textContent = text);
  for (const button of buttons) {
    write(button, words[button.name]);
    button.ariaPressed = button.name === notes.handle;
  }
  write(state, words[notes.driver] ?? "");
});
