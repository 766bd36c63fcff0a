// What stands still: the area, the roads, stops and pins.

const ROAD_WIDTHS = [2.4, 1.4, 0.7];
// The station, the depot and charging sites often share a spot, so their pins fan out.
const PIN_SHIFTS = [[0, 0], [-25, 0], [25, 0], [0, -25], [0, 25], [25, -25], [-25, -25], [25, 25], [-25, 25]];

function drawBase(map, data) {
  map.createPane("roads").style.zIndex = 300;
  const renderer = L.canvas({ pane: "roads", padding: 0.5 });
  for (const [rank, lines] of Object.entries(data.roads)) {
    const style = { renderer, color: colour("road"), weight: ROAD_WIDTHS[rank], interactive: false };
    L.polyline(lines.map(unpack), style).addTo(map);
  }
  const style = { color: colour("muted"), weight: 1.2, dashArray: "1 5", fillColor: "#fff", fillOpacity: 0.55 };
  map.createPane("area").style.zIndex = 250;
  L.geoJSON(data.area, { style, pane: "area", interactive: false }).addTo(map);
}

function droppedLayer(data) {
  const cross = ({ at, reason }) =>
    L.marker(at, { icon: icon(element("i", "", "pin dropped"), 12), keyboard: false, pane: "stops" })
      .bindPopup(() => factSheet("Not served", [["Why", reason]]));
  return L.layerGroup(data.dropped.map(cross));
}

function drawStops(layer, data, scene, shading, callsAt) {
  const radius = layer.getPane("stops").closest(".folium-map").clientWidth < 500 ? 3 : 4.5;
  for (const [row, rank] of Object.entries(shading.ranks)) {
    const { name, at, facts } = data.places[row];
    const requests = row in scene.requests ? [["Requests a day", scene.requests[row]]] : [];
    const style = { radius, weight: 0.8, color: colour("band-4"), fillColor: colour(`band-${rank}`), fillOpacity: 1 };
    L.circleMarker(at, { ...style, pane: "stops", className: "stop" })
      .bindPopup(() => factSheet(name, [...facts, ...requests, ...callsAt(Number(row))]))
      .addTo(layer);
  }
}

function drawBands(box, { edges }) {
  const bands = edges.slice(1).map((edge, rank) => {
    const band = element("span", `${edges[rank]}–${edge}`);
    band.style.borderTopColor = colour(`band-${rank}`);
    return band;
  });
  box.replaceChildren(...bands);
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
