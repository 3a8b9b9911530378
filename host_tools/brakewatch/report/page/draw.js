// Elements, figures and axes. Whatever came from a log is only ever set as text.

function add(parent, tag, text = "", kind = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  if (kind) element.className = kind;
  return element;
}

const number = (value, decimals = 0) =>
  value
    .toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals })
    .replace(/^-(?=[0.]*$)/, "")
    .replace("-", "−");
const two = (value) => String(Math.floor(value)).padStart(2, "0");
const largest = (values) => values.reduce((most, each) => Math.max(most, each), -Infinity);
const smallest = (values) => values.reduce((least, each) => Math.min(least, each), Infinity);

// In the reader's own time zone. With no date, its offset then is not known.
function local(utc) {
  if (!utc.includes("T")) return `${utc.slice(0, 8)} UTC`;
  const at = new Date(utc);
  const day = `${at.getFullYear()}-${two(at.getMonth() + 1)}-${two(at.getDate())}`;
  return `${day} ${[at.getHours(), at.getMinutes(), at.getSeconds()].map(two).join(":")}`;
}

// The least of 1, 2 and 5 times a power of ten that is no less than `least`.
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(Math.max(least, 1)));
  return power * [1, 2, 5, 10].find((each) => each * power >= least);
}

function ticks([low, high], most) {
  const step = roundStep((high - low) / most);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
}

class Chart {
  constructor(parent, label, xs, ys, { width = 320, height = 130, right = 10 } = {}) {
    this.svg = this.shape("svg", { viewBox: `0 0 ${width} ${height}`, role: "img" }, parent);
    this.svg.ariaLabel = label;
    Object.assign(this, { left: 32, right: width - right, top: 8, bottom: height - 18 });
    const scale = ([low, high], from, to) => (value) =>
      +(from + ((value - low) / (high - low)) * (to - from)).toFixed(1);
    Object.assign(this, { xs, ys, x: scale(xs, this.left, this.right) });
    this.y = scale(ys, this.bottom, this.top);
  }

  shape(tag, attributes, parent = this.svg) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return parent.appendChild(element);
  }

  text(words, x, y, anchor) {
    this.shape("text", { x, y, "text-anchor": anchor }).textContent = words;
  }

  // `rightFactor` adds a second scale, of that many times the first.
  axes(across, rightFactor = 0) {
    for (const value of ticks(this.ys, 5)) {
      const y = this.y(value);
      this.shape("path", { class: "grid", d: `M${this.left} ${y}H${this.right}` });
      this.text(number(value), this.left - 4, y + 3, "end");
      if (rightFactor) this.text(number(value * rightFactor), this.right + 4, y + 3, "start");
    }
    for (const value of ticks(this.xs, across)) {
      this.text(number(value), this.x(value), this.bottom + 14, "middle");
    }
  }

  box(kind, from, to, top, bottom) {
    const [x, width] = [this.x(from), Math.max(this.x(to) - this.x(from), 1)];
    this.shape("rect", { class: kind, x, width, y: top, height: bottom - top });
  }

  // A null among the points breaks the line. A point alone is a dot.
  line(kind, points) {
    const moves = points.map((point, n) => {
      if (!point) return "";
      const place = `${this.x(point[0])} ${this.y(point[1])}`;
      return points[n - 1] ? `L${place}` : `M${place}h0`;
    });
    this.shape("path", { class: kind, d: moves.join("") });
  }
}
