// What stands still: the area, the landscape, the roads, stops and pins.

const ROAD_WIDTHS = [2.4, 1.4, 0.7];
// The station, the depot and charging sites often share a spot, so their pins fan out.
const PIN_SHIFTS = [[0, 0], [-25, 0], [25, 0], [0, -25], [0, 25], [25, -25], [-25, -25], [25, 25], [-25, 25]];

function drawBase(map, data) {
  map.createPane("roads").style.zIndex = 300;
  const renderer = L.canvas({ pane: "roads", padding: 0.5 });
  // The land has a pane of its own, which makes way for the street map.
  map.createPane("land").style.zIndex = 260;
  const land = { renderer: L.canvas({ pane: "land", padding: 0.5 }), stroke: false, fillOpacity: 1, fillRule: "nonzero" };
  const draw = (layer, shape, style) => {
    const lines = (data.landscape[layer] ?? []).map(unpack);
    if (lines.length) shape(lines, { renderer, color: colour(layer), interactive: false, ...style }).addTo(map);
  };
  for (const layer of ["built_up", "woods", "water"]) draw(layer, L.polygon, { ...land, smoothFactor: 0.5 });
  draw("rivers", L.polyline, { weight: 1.5 });
  for (const [rank, lines] of Object.entries(data.roads)) {
    const style = { renderer, color: colour("road"), weight: ROAD_WIDTHS[rank], interactive: false };
    L.polyline(lines.map(unpack), style).addTo(map);
  }
  draw("railways", L.polyline, { weight: 1, dashArray: "6 3", lineCap: "butt" });
  map.createPane("area").style.zIndex = 250;
  const fill = { stroke: false, fillColor: "#fff", fillOpacity: 0.55 };
  L.geoJSON(data.area, { style: fill, pane: "area", interactive: false }).addTo(map);
  const edge = { color: colour("muted"), weight: 1.4, dashArray: "1 5", fill: false };
  L.geoJSON(data.area, { style: edge, renderer, interactive: false }).addTo(map);
}

// Those who live beyond a walk of every stop lie over the roads, and under the routes.
function leftOutLayer(map, { squares, colour: fillColor }) {
  if (!squares.length) return L.layerGroup();
  map.createPane("left-out").style.zIndex = 310;
  const renderer = L.canvas({ pane: "left-out", padding: 0.5 });
  const style = { renderer, stroke: false, fillColor, fillOpacity: 0.9, fillRule: "nonzero", smoothFactor: 0 };
  return L.polygon(squares.map(unpack), { ...style, interactive: false });
}

function droppedLayer(data) {
  const cross = ({ at, reason }) =>
    L.marker(at, { icon: icon(element("i", "", "pin dropped"), 12), keyboard: false, pane: "stops" })
      .bindPopup(() => factSheet("Not served", [["Why", reason]]));
  return L.layerGroup(data.dropped.map(cross));
}

// Symbols shrink where they would crowd each other: on a small map, or among very many stops.
function symbolScale(map, data) {
  return map.getSize().x < 500 || data.places.length > 600 ? 0.6 : 1;
}

function drawStops(layer, data, scene, shading, callsAt, scale) {
  const largestFirst = Object.entries(scene.stops).sort(([, one], [, other]) => other.radius - one.radius);
  for (const [row, stop] of largestFirst) {
    const { name, at, facts } = data.places[row];
    const requests = row in scene.requests ? [["Requests a day", scene.requests[row]]] : [];
    const style = { weight: 0.8, color: colour("band-4"), fillColor: colour(`band-${shading.ranks[row]}`), fillOpacity: 1 };
    const sheet = () => factSheet(name, [...facts, ...requests, ...stop.facts, ...callsAt(Number(row))]);
    // An unseen ring makes the smallest stops as easy to hit as the others.
    if (stop.radius * scale < 5) {
      L.circleMarker(at, { radius: 6, stroke: false, fillOpacity: 0, pane: "stops" }).bindPopup(sheet).addTo(layer).bringToBack();
    }
    L.circleMarker(at, { ...style, radius: stop.radius * scale, pane: "stops", className: "stop" }).bindPopup(sheet).addTo(layer);
  }
}

function drawBands(box, { edges }, palette) {
  const bands = edges.slice(1).map((edge, rank) => {
    const band = element("span", `${edges[rank]}–${edge}`);
    band.style.borderTopColor = colour(`${palette}-${rank}`);
    return band;
  });
  box.replaceChildren(...bands);
}

// Fills a key with a line of each width, or a dot of each radius.
function drawSamples(box, samples, shape, scale) {
  const drawn = samples.map(([label, size]) => {
    const mark = element("i", "", shape);
    mark.style.setProperty("--size", `${size * scale}px`);
    const sample = element("span");
    sample.append(mark, label);
    return sample;
  });
  box.replaceChildren(...drawn);
}

function drawPins(layer, data, scene) {
  const taken = new Map();
  const pin = (row, kind, title, facts) => {
    const { at } = data.places[row];
    const earlier = taken.get(String(at)) ?? 0;
    taken.set(String(at), earlier + 1);
    const mark = icon(element("i", "", `pin ${kind}`), 22, PIN_SHIFTS[earlier % PIN_SHIFTS.length]);
    L.marker(at, { icon: mark, title, zIndexOffset: 1000 }).bindPopup(() => factSheet(title, facts)).addTo(layer);
  };
  const depot = data.places[data.depot];
  pin(data.station, "station", data.places[data.station].name, [["Role", "Railway station"]]);
  pin(data.depot, "depot", "Depot", data.depot === data.station ? [["Where", "At the station"]] : depot.facts);
  for (const site of scene.sites) pin(site.place, site.built ? "built" : "rejected", site.name, site.facts);
}
