const sliders = JSON.parse(document.getElementById("law").textContent);
const dials = ["wait", "share", "volume", "size"].map((id) => document.getElementById(id));

function atPatience(patience, x) {
  const minutes = Math.max(patience, 1e-7);
  return { patience, ...law.curve(minutes, x), ...law.bands(minutes, x) };
}

function shown(key, value) {
  if (key === "saved_global") return `${(100 * value).toFixed(1)}%`;
  return value.toLocaleString("en", { maximumFractionDigits: value < 10 ? 1 : 0 });
}

function drawChart(tile, curve, points, now) {
  const key = tile.dataset.law;
  const [low, high] = [`${key}_low`, `${key}_high`];
  const dots = points.filter((row) => key in row && row.patience >= 0 && row.patience <= sliders.longest);
  const top = Math.max(...curve.map((row) => row[high]), ...dots.map((row) => row[key]));
  const across = (row) => (52 + (238 * row.patience) / sliders.longest).toFixed(1);
  const up = (value) => (140 - (130 * Math.max(value, 0)) / (top || 1)).toFixed(1);
  const line = (rows, name) => rows.map((row) => `${across(row)},${up(row[name])}`).join(" ");
  const dot = (row, kind) => `<circle class="${kind}" cx="${across(row)}" cy="${up(row[key])}" r="4"/>`;
  const label = (x, y, anchor, text) => `<text x="${x}" y="${y}" text-anchor="${anchor}">${text}</text>`;
  tile.querySelector(".change").textContent = shown(key, now[key]);
  tile.querySelector(".range").textContent = `${shown(key, now[low])} to ${shown(key, now[high])}`;
  Object.assign(tile.dataset, { value: now[key], low: now[low], high: now[high] });
  tile.querySelector("svg").innerHTML = [
    `<polygon points="${line(curve, high)} ${line([...curve].reverse(), low)}"/>`,
    '<path class="axes" d="M52 10V140H290"/>',
    `<polyline points="${line(curve, key)}"/>`,
    ...dots.map((row) => dot(row, "simulated")),
    dot(now, "now"),
    label(48, 14, "end", shown(key, top)),
    label(48, 143, "end", 0),
    label(52, 156, "middle", 0),
    label(171, 156, "middle", "Patience, min"),
    label(290, 156, "middle", sliders.longest),
  ].join("");
}

function showLaw() {
  const [minutes, percent, step, largest] = dials.map((dial) => Number(dial.value));
  const [given, volume] = [sliders.inputs, sliders.volumes[step]];
  const x = { ...given, max_bundle: largest, patient_share: percent / 100 };
  x.orders_per_day *= volume;
  // As in Python, a measured city is less sure the farther it is scaled.
  if (!given.sketched) x.rate_error = Math.hypot(given.rate_error, sliders.growth * Math.log(volume));
  const curve = Array.from({ length: 61 }, (_, n) => atPatience((sliders.longest * n) / 60, x));
  const asSimulated = volume === 1 && largest === given.max_bundle && percent === Math.round(100 * given.patient_share);
  const now = atPatience(minutes, x);
  const texts = {
    "wait-shown": minutes,
    "share-shown": `${percent}%`,
    "volume-shown": `${shown("", x.orders_per_day)} (×${volume})`,
    "size-shown": largest,
    reference: shown("", now.couriers),
    weak: x.orders_per_day < sliders.few || minutes < 1 ? "With so few orders or minutes, the law is rough." : "",
  };
  for (const [id, text] of Object.entries(texts)) document.getElementById(id).textContent = text;
  document.getElementById("reference").dataset.value = now.couriers;
  for (const tile of document.querySelectorAll("[data-law]")) {
    drawChart(tile, curve, asSimulated ? sliders.points : [], now);
  }
}

for (const dial of dials) dial.addEventListener("input", showLaw);
showLaw();
