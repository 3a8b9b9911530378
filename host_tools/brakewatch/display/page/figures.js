// Telemetry's figures and words as text. A field may be empty, or missing from an older board's line.

export const BLANK = "––";
export const known = (value) => value !== null && value !== undefined;
export const figure = (value, round, unit = "") => (known(value) ? `${round(value)}${unit}` : BLANK);
export const pick = (table, key) => (Object.hasOwn(table, key) ? table[key] : key);

// The firmware may cut a long name within a letter, which decodeURIComponent would refuse.
export const decoded = (name) =>
  new URLSearchParams(`name=${name.replace(/[&+]/g, encodeURIComponent)}`)
    .get("name")
    .replace(/\uFFFD\.\.\.$/, "...");
