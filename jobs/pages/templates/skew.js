// A skew-T diagram of one sounding. The numbers in `soundings` are in tenths.
const LEFT = 50, RIGHT = 510, TOP = 10, BOTTOM = 555, FREEZING_K = 273.15;
const byId = (id) => document.getElementById(id);
const yOf = (hpa) => BOTTOM - (BOTTOM - TOP) * Math.log(1030 / hpa) / Math.log(1030 / 10);
const xOf = (kelvin, hpa) => LEFT + 3.4 * (kelvin - 203.15) + 0.55 * (BOTTOM - yOf(hpa));
const pointsOf = (pairs) => pairs.map(([kelvin, hpa]) => `${xOf(kelvin, hpa).toFixed(1)},${yOf(hpa).toFixed(1)}`).join(" ");
const line = (pairs, style) => `<polyline points="${pointsOf(pairs)}" fill="none" ${style}/>`;

function paper() {
  let lines = "", labels = "";
  for (let celsius = -160; celsius <= 60; celsius += 20) {
    const kelvin = FREEZING_K + celsius;
    lines += line([[kelvin, 1030], [kelvin, 10]], 'stroke="#ccc"');
    if (celsius >= -60) labels += `<text x="${xOf(kelvin, 1030)}" y="${BOTTOM + 15}" text-anchor="middle">${celsius}</text>`;
  }
  for (let theta = 240; theta <= 440; theta += 20) {
    const levels = soundings.pressure.filter((hpa) => hpa >= 100);
    lines += line(levels.map((hpa) => [theta * (hpa / 1000) ** 0.286, hpa]), 'stroke="#ddd" stroke-dasharray="3 3"');
  }
  for (const hpa of soundings.pressure) {
    lines += `<line x1="${LEFT}" x2="${RIGHT}" y1="${yOf(hpa)}" y2="${yOf(hpa)}" stroke="#e5e5e5"/>`;
    labels += `<text x="${LEFT - 4}" y="${yOf(hpa) + 4}" text-anchor="end">${hpa}</text>`;
  }
  const box = `x="${LEFT}" y="${TOP}" width="${RIGHT - LEFT}" height="${BOTTOM - TOP}"`;
  return `<clipPath id="box"><rect ${box}/></clipPath><g clip-path="url(#box)">${lines}<g id="curves"></g></g>
    <rect ${box} fill="none" stroke="black"/>${labels}
    <text x="280" y="592" text-anchor="middle">temperature, °C, along the slanting lines</text>
    <text transform="translate(12 280) rotate(-90)" text-anchor="middle">pressure, hPa</text>
    <text x="60" y="28" fill="#D55E00">—— temperature, with one standard error</text>
    <text x="60" y="44" fill="#0072B2">- - - dew point, where the moisture is good</text>`;
}

function show(index) {
  const profile = (name, errors = 0) => soundings.pressure.flatMap((hpa, level) => {
    const value = soundings[name][index][level];
    return value === null ? [] : [[(value + errors * soundings.air_temperature_error[index][level]) / 10, hpa]];
  });
  const band = [...profile("air_temperature", -1), ...profile("air_temperature", 1).reverse()];
  byId("curves").innerHTML = `<polygon id="band" points="${pointsOf(band)}" fill="#D55E00" opacity="0.3"/>`
    + line(profile("air_temperature"), 'id="temperature" stroke="#D55E00" stroke-width="2"')
    + line(soundings.moisture_qc[index] ? [] : profile("dew_point"), 'stroke="#0072B2" stroke-width="2" stroke-dasharray="6 4"');
  const faults = soundings.faults.filter((_, bit) => soundings.qc[index] >> bit & 1);
  byId("chosen").textContent = `At ${soundings.latitude[index] / 10}° N, ${soundings.longitude[index] / 10}° E: `
    + (faults.length ? `REJECTED (${faults.join(", ")}).` : "good.");
  byId("number").value = index;
  [byId("mark").style.left, byId("mark").style.top] = soundings.places[index].map((share) => `${share / 100}%`);
}

byId("skew").innerHTML = paper();
byId("picker").addEventListener("click", (event) => {
  const box = event.target.getBoundingClientRect();
  const apart = soundings.places.map(([x, y]) =>
    Math.hypot(box.left + box.width * x / 10000 - event.clientX, box.top + box.height * y / 10000 - event.clientY));
  show(apart.reduce((best, distance, index) => distance < apart[best] ? index : best, 0));
});
byId("number").addEventListener("input", (event) => {
  if (event.target.value in soundings.qc) show(Number(event.target.value));
});
const middle = soundings.qc.indexOf(0, soundings.qc.length / 2);
show(middle < 0 ? Math.max(soundings.qc.indexOf(0), 0) : middle);
