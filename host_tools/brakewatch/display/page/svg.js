// Changes to the drawing. Each leaves alone what is already right, so that little is repainted.

const SMALLEST = 0.7; // of a text's size; if that is still too wide, its end is cut
const written = new WeakMap();

export const byId = (id) => document.getElementById(id);

export function set(element, name, value) {
  if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
}

// Always as text, never as markup.
export function write(element, text) {
  if (written.get(element) === text) return;
  written.set(element, text);
  element.textContent = text;
  const room = Number(element.dataset.room);
  const size = Number(element.getAttribute("font-size"));
  element.style.fontSize = "";
  // No letter is this wide, and measuring costs a layout.
  if (!room || text.length * size * 1.1 < room) return;
  const share = (0.98 * room) / element.getComputedTextLength();
  if (share < 1) element.style.fontSize = `${size * Math.max(share, SMALLEST)}px`;
  const letters = [...text].slice(0, 200);
  while (letters.length && element.getComputedTextLength() > room) {
    letters.pop();
    element.textContent = `${letters.join("")}…`;
  }
}

// Makes the group's children these shapes, each [tag, attributes, text]. Shapes of one tag must
// all give the same attributes.
export function draw(group, shapes) {
  shapes.forEach(([tag, attributes, text], index) => {
    let child = group.children[index];
    if (child?.tagName !== tag) {
      const fresh = document.createElementNS(group.namespaceURI, tag);
      if (child) child.replaceWith(fresh);
      else group.append(fresh);
      child = fresh;
    }
    for (const [name, value] of Object.entries(attributes)) set(child, name, value);
    if (text !== undefined) write(child, text);
  });
  while (group.children.length > shapes.length) group.lastChild.remove();
}

export const path = (kind, d) => ["path", { class: kind, d }];
export const label = (kind, x, y, size, text) => [
  "text",
  { class: kind, x, y, "font-size": size },
  String(text),
];
export const box = (x, y, width, height) => `M${x} ${y}h${width}v${height}h${-width}z`;
