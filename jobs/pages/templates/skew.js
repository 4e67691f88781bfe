// A skew-T diagram and a table of the chosen sounding. report_soundings.py makes `soundings`.
const LEFT = 40, RIGHT = 434, TOP = 8, BOTTOM = 438;
const GROUND_HPA = 1050, TOP_HPA = 100, LEFT_CELSIUS = -45, RIGHT_CELSIUS = 45;
const FREEZING_K = 273.15, DRY_AIR = 287.05, HEAT_CAPACITY = 1005, LATENT_HEAT = 2.501e6, WATER_TO_AIR = 0.622;
const byId = (id) => document.getElementById(id);

// A function that gives one sounding's numbers in a column.
function unpacked({ text, step, width }) {
  const bytes = new DataView(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
  return (index) => Array.from({ length: width }, (_, place) => {
    const number = bytes.getInt16(2 * (index * width + place), true);
    return number === soundings.missing ? NaN : number * step;
  });
}
const read = Object.fromEntries(Object.entries(soundings.columns).map(([name, column]) => [name, unpacked(column)]));

// Isotherms slant at 45 degrees.
const yOf = (hpa) => BOTTOM - (BOTTOM - TOP) * Math.log(GROUND_HPA / hpa) / Math.log(GROUND_HPA / TOP_HPA);
const xOf = (kelvin, hpa) =>
  LEFT + (RIGHT - LEFT) * (kelvin - FREEZING_K - LEFT_CELSIUS) / (RIGHT_CELSIUS - LEFT_CELSIUS) + BOTTOM - yOf(hpa);
const pointsOf = (pairs) => pairs.map(([kelvin, hpa]) => `${xOf(kelvin, hpa).toFixed(1)},${yOf(hpa).toFixed(1)}`).join(" ");
const line = (pairs, style) => `<polyline points="${pointsOf(pairs)}" fill="none" ${style}/>`;
const range = (first, last, step) => Array.from({ length: Math.floor((last - first) / step) + 1 }, (_, count) => first + count * step);

// Bolton (1980), equation 10, and its inverse.
const saturationHpa = (kelvin) => 6.112 * Math.exp(17.67 * (kelvin - FREEZING_K) / (kelvin - FREEZING_K + 243.5));
const dewPointK = (vapourHpa) => FREEZING_K + 243.5 / (17.67 / Math.log(vapourHpa / 6.112) - 1);

// The path of saturated air that rises from 1000 hPa.
function moistAdiabat(kelvin) {
  const STEP_HPA = 5;
  return range(1000, TOP_HPA, -STEP_HPA).map((hpa) => {
    const here = [kelvin, hpa];
    const mixing = WATER_TO_AIR * saturationHpa(kelvin) / (hpa - saturationHpa(kelvin));
    const capacity = HEAT_CAPACITY + LATENT_HEAT ** 2 * mixing * WATER_TO_AIR / (DRY_AIR * kelvin ** 2);
    kelvin -= STEP_HPA * (DRY_AIR * kelvin + LATENT_HEAT * mixing) / (capacity * (hpa - STEP_HPA / 2));
    return here;
  });
}

function paper() {
  let lines = "", labels = "";
  for (const celsius of range(-130, 40, 10)) {
    const kelvin = FREEZING_K + celsius;
    lines += line([[kelvin, GROUND_HPA], [kelvin, TOP_HPA]], `stroke="${celsius ? "#ddd" : "#999"}"`);
    if (celsius >= LEFT_CELSIUS) labels += `<text x="${xOf(kelvin, GROUND_HPA)}" y="${BOTTOM + 16}" text-anchor="middle">${celsius}</text>`;
  }
  for (const celsius of range(-30, 170, 20)) {
    const dry = range(GROUND_HPA, TOP_HPA, -25).map((hpa) => [(FREEZING_K + celsius) * (hpa / 1000) ** (DRY_AIR / HEAT_CAPACITY), hpa]);
    lines += line(dry, 'class="dry" stroke="#E69F00" opacity="0.45"');
  }
  for (const celsius of range(-16, 32, 8)) {
    lines += line(moistAdiabat(FREEZING_K + celsius), 'class="moist" stroke="#009E73" opacity="0.45" stroke-dasharray="5 3"');
  }
  for (const gramsPerKg of [0.4, 1, 2, 4, 7, 10, 16, 24]) {
    const mixing = [GROUND_HPA, 600].map((hpa) => [dewPointK(hpa * gramsPerKg / (1000 * WATER_TO_AIR + gramsPerKg)), hpa]);
    lines += line(mixing, 'stroke="#56B4E9" stroke-dasharray="2 3"');
  }
  for (const hpa of [1000, 850, 700, 500, 400, 300, 200, 150, 100]) {
    lines += `<line x1="${LEFT}" x2="${RIGHT}" y1="${yOf(hpa)}" y2="${yOf(hpa)}" stroke="#ddd"/>`;
    labels += `<text x="${LEFT - 4}" y="${yOf(hpa) + 4}" text-anchor="end">${hpa}</text>`;
  }
  const box = `x="${LEFT}" y="${TOP}" width="${RIGHT - LEFT}" height="${BOTTOM - TOP}"`;
  return `<clipPath id="box"><rect ${box}/></clipPath><g clip-path="url(#box)">${lines}<g id="curves"></g></g>
    <rect ${box} fill="none" stroke="#777"/>${labels}
    <text x="${(LEFT + RIGHT) / 2}" y="${BOTTOM + 34}" text-anchor="middle">°C along the slanting lines, and hPa</text>`;
}

function curves(index, isGood) {
  const hpa = read.hpa(index), error = read.error(index);
  const profile = (name, errors = 0) => read[name](index)
    .map((kelvin, level) => [kelvin + (errors && errors * error[level]), hpa[level]])
    .filter(([kelvin, pressure]) => Number.isFinite(kelvin + pressure));
  if (!isGood) {
    return line(profile("temperature"), 'stroke="#888" stroke-width="2" stroke-dasharray="2 4"')
      + `<text x="${(LEFT + RIGHT) / 2}" y="120" text-anchor="middle" font-size="44" fill="#a84400">REJECTED</text>`;
  }
  const band = [...profile("temperature", -1), ...profile("temperature", 1).reverse()];
  return `<polygon id="band" points="${pointsOf(band)}" fill="#D55E00" opacity="0.3"/>`
    + line(profile("guess"), 'stroke="#555" stroke-dasharray="6 3"')
    + line(profile("temperature"), 'id="temperature" stroke="#D55E00" stroke-width="2"')
    + line(profile("dewPoint"), 'stroke="#0072B2" stroke-width="2"');
}

function table(index) {
  const both = (kelvin) => Number.isNaN(kelvin) ? ""
    : `<span class="kelvin">${kelvin.toFixed(1)}</span><span class="celsius">${(kelvin - FREEZING_K).toFixed(1)}</span>`;
  const temperature = read.temperature(index), error = read.error(index), dewPoint = read.dewPoint(index);
  const rows = read.hpa(index).map((hpa, level) => Number.isNaN(temperature[level]) ? ""
    : `<tr><td>${hpa.toFixed(0)}</td><td>${both(temperature[level])}</td><td>± ${error[level].toFixed(1)}</td><td>${both(dewPoint[level])}</td></tr>`);
  return rows.reverse().join("");
}

const degrees = ([value], positive, negative) => `${Math.abs(value).toFixed(1)} ${value < 0 ? negative : positive}`;

function show(index) {
  const faults = soundings.faults.filter(([bit]) => soundings.flags[index] & bit).map(([, name]) => name);
  const isGood = soundings.flags[index] === 0;
  const hasPlace = Number.isFinite(read.latitude(index)[0]);
  const place = hasPlace ? `At ${degrees(read.latitude(index), "N", "S")}, ${degrees(read.longitude(index), "E", "W")}` : "With no place";
  byId("chosen").textContent = `${place}: ` + (isGood ? "good." : `REJECTED (${faults.join(", ")}).`);
  byId("curves").innerHTML = curves(index, isGood);
  byId("levels").innerHTML = isGood ? table(index) : "";
  byId("number").value = index;
  mark.hidden = !hasPlace;
  [mark.style.left, mark.style.top] = read.onMap(index).map((share) => `${100 * share}%`);
}

const picker = document.querySelector("#picker .plot");
const mark = picker.appendChild(Object.assign(document.createElement("div"), { id: "mark" }));
byId("skew").innerHTML = paper();
picker.addEventListener("click", (event) => {
  const box = picker.getBoundingClientRect();
  const apart = soundings.flags.map((_, index) => {
    const [x, y] = read.onMap(index);
    return Number.isNaN(x) ? Infinity : Math.hypot(box.left + box.width * x - event.clientX, box.top + box.height * y - event.clientY);
  });
  show(apart.reduce((best, distance, index) => distance < apart[best] ? index : best, 0));
});
byId("number").addEventListener("input", (event) => {
  if (/^\d+$/.test(event.target.value) && event.target.value < soundings.flags.length) show(Number(event.target.value));
});
const middle = soundings.flags.indexOf(0, soundings.flags.length / 2);
show(middle < 0 ? Math.max(soundings.flags.indexOf(0), 0) : middle);
