// Small tools for the map. Leaflet reads strings as HTML, so every name goes to it as an element.

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

function clock(minutes) {
  const rounded = Math.round(minutes);
  const whole = rounded < 0 ? rounded + 24 * 60 : rounded; // The evening before.
  const twoDigits = (value) => String(value).padStart(2, "0");
  return `${twoDigits(Math.floor(whole / 60))}:${twoDigits(whole % 60)}`;
}

function factSheet(title, facts) {
  const list = element("dl");
  for (const [label, value] of facts) list.append(element("dt", label), element("dd", value));
  const sheet = element("div", "", "fact-sheet");
  sheet.append(element("strong", title), list);
  return sheet;
}

// Turns steps of 0.00001 degrees back into [lat, lon] points.
function unpack(steps) {
  const points = [];
  for (let i = 0, lat = 0, lon = 0; i < steps.length; i += 2) {
    lat += steps[i];
    lon += steps[i + 1];
    points.push([lat / 1e5, lon / 1e5]);
  }
  return points;
}

// Returns the point at a share of a line's length, and the line's compass bearing there.
function along(line, share) {
  const squeeze = Math.cos((line[0][0] * Math.PI) / 180);
  const moves = line.slice(1).map(([lat, lon], i) => [lat - line[i][0], lon - line[i][1]]);
  const lengths = moves.map(([north, east]) => Math.hypot(north, east * squeeze));
  let left = share * lengths.reduce((sum, length) => sum + length, 0);
  let i = 0;
  while (i < moves.length - 1 && left > lengths[i]) left -= lengths[i++];
  const [north, east] = moves[i];
  const part = lengths[i] ? Math.min(1, left / lengths[i]) : 0;
  return {
    at: [line[i][0] + part * north, line[i][1] + part * east],
    bearing: (Math.atan2(east * squeeze, north) * 180) / Math.PI,
  };
}

function icon(content, size, shift = [0, 0]) {
  const iconAnchor = [size / 2 - shift[0], size / 2 - shift[1]];
  const popupAnchor = [shift[0], shift[1] - size / 2];
  return L.divIcon({ html: content, className: "", iconSize: [size, size], iconAnchor, popupAnchor });
}
