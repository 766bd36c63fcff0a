// What moves: routes, and the buses at a time of day.

function routeStyle(vehicle, weight, opacity) {
  const dashed = vehicle.power === "gasoline";
  const dashArray = dashed ? `${3 * weight + 2} ${2 * weight + 2}` : null;
  return { color: colour(vehicle.power), weight, opacity, dashArray, lineCap: "butt", className: "route" };
}

function drives(vehicle) {
  return vehicle.steps.filter((step) => step.kind === "drive");
}

function legLine(data, step) {
  return unpack(data.legs[`${step.from}-${step.to}`]);
}

function arrow(vehicle, { at, bearing }) {
  const head = element("i", "", `arrow ${vehicle.power}`);
  head.style.transform = `rotate(${bearing}deg)`;
  return L.marker(at, { icon: icon(head, 14), interactive: false, keyboard: false, pane: "arrows" });
}

// Draws the day's traffic. A click on a road lists its buses, and `follow` is told which one the reader picks.
function drawFlows(layer, data, flows, scale, follow) {
  const opacity = Object.keys(data.roads).length ? 1 : 0.55; // Straight lines cross all the time.
  for (const flow of flows) {
    const lines = flow.lines.map(unpack);
    const sheet = () => flowSheet(flow, follow);
    const style = { color: colour(`share-${flow.rank}`), weight: Math.max(1, flow.width * scale), opacity };
    // An unseen band makes a thin line easy to hit.
    if (style.weight < 6) L.polyline(lines, { weight: 9, opacity: 0, pane: "reach" }).bindPopup(sheet).addTo(layer);
    L.polyline(lines, { ...style, className: "flow" }).bindPopup(sheet).addTo(layer);
  }
}

function flowSheet({ electric, gasoline, buses }, follow) {
  const passes = electric + gasoline;
  const title = passes === 1 ? "A bus passes once on this day" : `Buses pass ${passes} times on this day`;
  const sheet = factSheet(title, [["Electric", `${electric} (${Math.round((100 * electric) / passes)}%)`], ["Gasoline", gasoline]]);
  const choices = element("p", "Follow ", "bus-choices");
  for (const name of buses) {
    choices.append(Object.assign(element("button", name), { type: "button", onclick: () => follow(name) }));
  }
  sheet.append(choices);
  return sheet;
}

function drawOneRoute(layer, data, vehicle) {
  for (const step of drives(vehicle)) {
    const line = legLine(data, step);
    const facts = [
      [clock(step.start), `leaves ${data.places[step.from].name}`],
      [clock(step.end), `reaches ${data.places[step.to].name}`],
      ["On board", step.onBoard],
    ];
    L.polyline(line, routeStyle(vehicle, 2.5, 0.8)).bindPopup(() => factSheet(vehicle.name, facts)).addTo(layer);
    arrow(vehicle, along(line, 0.45)).addTo(layer);
  }
}

function scheduleItems(data, vehicle) {
  const listed = vehicle.steps.filter((step) => ["drive", "charge", "park"].includes(step.kind));
  return listed.map((step) => {
    const item = element("li");
    const stay = { charge: "Charges", park: "Parked" }[step.kind];
    const what = stay ? `${stay} until ${clock(step.end)}` : `To ${data.places[step.to].name}`;
    item.append(element("b", clock(step.start)), element("span", what));
    item.dataset.end = step.end;
    return item;
  });
}

// Returns what a bus is doing at a time and where, or null while it is off duty.
function whereabouts(data, vehicle, time) {
  const begun = vehicle.steps.filter((step) => step.start <= time);
  const step = begun[begun.length - 1];
  if (!step || time > vehicle.steps[vehicle.steps.length - 1].end) return null;
  const busy = time < step.end;
  if (busy && step.kind === "drive") {
    const line = legLine(data, step);
    const { at } = along(line, (time - step.start) / (step.end - step.start));
    return { doing: "driving", at, line, onBoard: step.onBoard };
  }
  const doing = busy && step.kind === "charge" ? "charging" : "standing";
  return { doing, at: data.places[step.to].at, place: step.to, onBoard: step.onBoard };
}

// Draws the buses on duty, and returns a sentence about them. Among flows, their legs would read as busy roads.
function drawBuses(layer, data, vehicles, time, withLegs) {
  const tally = { driving: 0, charging: 0, standing: 0 };
  const queues = new Map();
  let onBoard = 0;
  for (const vehicle of vehicles) {
    const now = whereabouts(data, vehicle, time);
    if (!now) continue;
    tally[now.doing] += 1;
    onBoard += now.onBoard;
    if (now.line && withLegs) {
      L.polyline(now.line, { ...routeStyle(vehicle, 4, 1), className: "leg", interactive: false }).addTo(layer);
      arrow(vehicle, along(now.line, 0.93)).addTo(layer);
    }
    const badge = element("i", vehicle.name.split(/[ #]/).pop(), `bus ${vehicle.power}`);
    // Where a pin would hide them, standing buses line up below it.
    const queued = queues.get(now.place) ?? 0;
    const underPin = now.doing === "charging" || [data.station, data.depot].includes(now.place);
    if (underPin) queues.set(now.place, queued + 1);
    const shift = underPin ? [21 * (queued % 5), 24 + 21 * Math.floor(queued / 5)] : [0, 0];
    L.marker(now.at, { icon: icon(badge, 20, shift), title: vehicle.name, keyboard: false })
      .bindPopup(() => factSheet(vehicle.name, [["Now", now.doing], ["On board", now.onBoard], ...vehicle.facts]))
      .addTo(layer);
  }
  const doings = Object.entries(tally).filter(([, buses]) => buses).map(([doing, buses]) => `${buses} ${doing}`);
  if (!doings.length) return "No bus on duty";
  return `${doings.join(", ")} · ${onBoard} ${onBoard === 1 ? "passenger" : "passengers"} on board`;
}

// Returns the day's span, and a minute at which most buses are driving.
function dayTimes(vehicles) {
  const steps = vehicles.flatMap((vehicle) => vehicle.steps);
  if (!steps.length) return { first: 0, last: 0, busiest: 0 };
  const driving = new Map();
  for (const { start, end } of vehicles.flatMap(drives)) {
    for (let minute = Math.ceil(start); minute < end; minute++) driving.set(minute, (driving.get(minute) ?? 0) + 1);
  }
  const first = Math.floor(Math.min(...vehicles.map((vehicle) => vehicle.steps[0].start)));
  const last = Math.ceil(steps.reduce((latest, step) => Math.max(latest, step.end), first));
  const [busiest] = [...driving].reduce((best, entry) => (entry[1] > best[1] ? entry : best), [first, 0]);
  return { first, last, busiest };
}
