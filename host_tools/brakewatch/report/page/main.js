// Fills in what the page leaves to its script.

const report = JSON.parse(document.getElementById("data").textContent);

for (const time of document.querySelectorAll("time")) {
  time.textContent = local(time.textContent).slice(0, 16);
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  document.getElementById("zone").textContent = `Times are those of ${zone}.`;
}
for (const cause of document.querySelectorAll("[data-cause]")) {
  const { causes } = WORDS.en;
  if (Object.hasOwn(causes, cause.dataset.cause)) cause.textContent = causes[cause.dataset.cause];
}

const strength = document.getElementById("strength-charts");
const isWeak = (train) => ["weakening", "low"].includes(train.strength[0]?.verdict);
for (const train of [...report.trains].sort((a, b) => isWeak(b) - isWeak(a))) {
  for (const series of train.strength) drawStrength(strength, train, series);
}
if (!strength.children.length) add(strength, "p", "No application was long enough to be rated.");
for (const line of report.lines) drawLine(document.getElementById("line-charts"), line);
if (report.alarms.length) listAlarms(report.alarms);
