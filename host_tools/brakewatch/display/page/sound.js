// A tone for each level. A browser allows sound only once the page has been touched.

// Each is its period, then its notes as [start, length, hertz], in seconds. All assumed.
const LOW_PAIR = [3, [0, 0.25, 440], [0.35, 0.4, 330]];
const TONES = {
  CAUTION: [2, [0, 0.15, 880]],
  WARNING: [0.5, [0, 0.15, 1320], [0.25, 0.15, 1320]],
  RUNAWAY: [0.5, [0, 0.25, 1760], [0.25, 0.25, 1175]],
  FAULT: LOW_PAIR,
  NO_DATA: LOW_PAIR,
};
const LOUDNESS = 0.3;

export class Sound {
  #context = new AudioContext();
  #level;
  #demand;
  #insistent = false;
  #hushed = false;
  #timer;

  constructor(changed) {
    this.#context.onstatechange = () => {
      this.#restart();
      changed();
    };
  }

  get state() {
    if (this.#context.state !== "running") return "blocked";
    return this.#hushed ? "hushed" : "on";
  }

  allow() {
    this.#context.resume();
  }

  // Until the level changes or a new demand comes, and never an alarm or an urgent fault.
  toggleHush() {
    const mild = ["CAUTION", "FAULT", "NO_DATA"].includes(this.#level) && !this.#insistent;
    this.#hushed = !this.#hushed && mild;
    this.#restart();
  }

  // `demand` is advice that must be heard, if there is any.
  follow(level, demand, insistent) {
    const renewed = this.#hushed && (insistent || (demand && demand !== this.#demand));
    this.#insistent = insistent;
    this.#demand = demand;
    if (level === this.#level && !renewed) return;
    this.#level = level;
    this.#hushed = false;
    this.#restart();
  }

  #restart() {
    clearInterval(this.#timer);
    if (this.state !== "on" || !TONES[this.#level]) return;
    const [period, ...notes] = TONES[this.#level];
    const play = () => notes.forEach((note) => this.#play(...note));
    play();
    this.#timer = setInterval(play, period * 1000);
  }

  #play(start, length, frequency) {
    const context = this.#context;
    const tone = new OscillatorNode(context, { type: "square", frequency });
    tone.connect(new GainNode(context, { gain: LOUDNESS })).connect(context.destination);
    tone.start(context.currentTime + start);
    tone.stop(context.currentTime + start + length);
  }
}
