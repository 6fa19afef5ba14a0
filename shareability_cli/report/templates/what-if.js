const whatIf = JSON.parse(document.getElementById("law").textContent);
const dials = ["volume", "wait", "size"].map((id) => document.getElementById(id));

function atBatch(batch, largest, x) {
  const [crowded, ...worths] = x.slot_share ? law.slots(batch, x) : [0, batch, batch];
  const [full, thin] = worths.map((worth) => law.bundling(batch, worth + 1e-12, largest, x));
  const [, , trips, saved, patience_min] = full.map((one, n) => law.mixed(crowded, one, thin[n], x));
  return { patience_min, ...law.totals(batch, trips, saved, x) };
}

// The shortest batch with this patience, by bisection: patience rises with the batch.
function atPatience(minutes, largest, x) {
  let [low, high] = [1e-9, 1440];
  for (let step = 0; step < 50; step++) {
    const middle = (low + high) / 2;
    if (atBatch(middle, largest, x).patience_min < minutes) low = middle;
    else high = middle;
  }
  return atBatch(high, largest, x);
}

function shown(key, value) {
  if (key === "saved_global") return `${(100 * value).toFixed(1)}%`;
  return value.toLocaleString("en", { maximumFractionDigits: value < 10 ? 1 : 0 });
}

function drawChart(tile, curve, points, now) {
  const key = tile.dataset.law;
  const longest = Number(dials[1].max);
  const values = [...curve, ...points].map((row) => row[key]);
  const [bottom, top] = [Math.min(0, ...values), Math.max(...values)];
  const across = (row) => (48 + (242 * row.patience_min) / longest).toFixed(1);
  const up = (row) => (140 - (130 * (row[key] - bottom)) / (top - bottom || 1)).toFixed(1);
  const dot = (row, kind) => `<circle class="${kind}" cx="${across(row)}" cy="${up(row)}" r="4"/>`;
  const label = (x, y, anchor, text) => `<text x="${x}" y="${y}" text-anchor="${anchor}">${text}</text>`;
  tile.querySelector(".change").textContent = shown(key, now[key]);
  tile.dataset.value = now[key];
  tile.querySelector("svg").innerHTML = [
    '<path class="axes" d="M48 10V140H290"/>',
    `<polyline points="${curve.map((row) => `${across(row)},${up(row)}`).join(" ")}"/>`,
    dot(now, "now"),
    ...points.map((row) => dot(row, "simulated")),
    label(44, 14, "end", shown(key, top)),
    label(44, 143, "end", shown(key, bottom)),
    label(48, 156, "middle", 0),
    label(169, 156, "middle", "Patience, min"),
    label(290, 156, "middle", longest),
  ].join("");
}

function showWhatIf() {
  const [step, minutes, largest] = dials.map((dial) => Number(dial.value));
  const volume = whatIf.volumes[step];
  const longest = Number(dials[1].max);
  const x = { ...whatIf.inputs, max_bundle: largest, orders_per_day: volume * whatIf.inputs.orders_per_day };
  const curve = Array.from({ length: 60 }, (_, n) => atPatience((longest * (n + 1)) / 60, largest, x));
  const points = whatIf.points.filter(
    (row) => row.volume === volume && row.max_bundle === largest && row.patience_min <= longest,
  );
  document.getElementById("volume-shown").textContent = `${shown("", x.orders_per_day)} (×${volume})`;
  document.getElementById("wait-shown").textContent = String(minutes);
  document.getElementById("size-shown").textContent = String(largest);
  for (const tile of document.querySelectorAll("[data-law]")) {
    drawChart(tile, curve, points, atPatience(minutes, largest, x));
  }
}

for (const dial of dials) dial.addEventListener("input", showWhatIf);
showWhatIf();
