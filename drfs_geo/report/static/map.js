// Ties the controls to the Leaflet map that folium made. A "drfs:scene" event on the document changes the scene.

const PLAYED_MINUTES_A_SECOND = 10;

function showStudy(map) {
  const root = map.getContainer().closest(".study-map");
  const part = (name) => root.querySelector(`[data-part="${name}"]`);
  const data = JSON.parse(part("data").textContent);
  let scene = data.scenes[0];

  map.createPane("reach").style.zIndex = 350;
  map.createPane("stops").style.zIndex = 450;
  map.createPane("arrows").style.zIndex = 460;
  L.Popup.mergeOptions({ autoPanPaddingTopLeft: [48, 5] }); // Clear of the zoom buttons.
  keepFitted(map, data.bounds);
  drawBase(map, data);
  addCredit(map, data);
  const [routes, stops, pins, buses] = [0, 1, 2, 3].map(() => L.layerGroup().addTo(map));
  const labels = townLabels(map, data.towns);
  bindSwitch(map, part("dropped"), droppedLayer(data));
  bindSwitch(map, part("left-out"), leftOutLayer(map, data.leftOut));
  part("dropped").addEventListener("change", labels.place);
  const tiles = tileLayer(data.tiles, part("tiles-failed"));
  tiles.on("tileload", () => (map.getPane("land").hidden = true)).on("remove", () => (map.getPane("land").hidden = false));
  bindSwitch(map, part("tiles"), tiles);
  const stopPlaying = bindPlayer(part("play"), part("time"), showTime);
  drawBands(part("shares"), data.shares, "share");

  function shownVehicles() {
    const choice = part("vehicle").value;
    return choice === "all" ? scene.vehicles : scene.vehicles.filter((vehicle) => vehicle.name === choice);
  }

  function callsAt(row) {
    return shownVehicles()
      .flatMap((vehicle) => vehicle.steps.map((step) => ({ ...step, vehicle })))
      .filter((step) => step.to === row && (step.kind === "pickup" || step.kind === "dropoff"))
      .sort((one, other) => one.start - other.start)
      .map((step) => [clock(step.start), `${step.vehicle.name} ${step.kind === "pickup" ? "picks up" : "drops off"}`]);
  }

  function showStops() {
    const shading = part("shading").value === "demand" ? scene.demand : data.minutes;
    drawStops(stops.clearLayers(), data, scene, shading, callsAt, symbolScale(map, data));
    drawBands(part("bands"), shading, "band");
    drawSamples(part("sizes"), scene.sizes.samples, "dot", symbolScale(map, data));
    part("sizes-title").textContent = scene.sizes.title;
  }

  function showTime(time, playing = false) {
    part("clock").value = clock(time);
    part("time").setAttribute("aria-valuetext", clock(time));
    part("status").textContent = drawBuses(buses.clearLayers(), data, shownVehicles(), time, part("traffic").hidden);
    markNextTrip(part("schedule"), time);
    if (playing) labels.giveWay();
    else labels.place();
  }

  function follow(name) {
    map.closePopup();
    part("vehicle").value = name;
    showRoutes();
  }

  function showRoutes() {
    const alone = ["all", "none"].includes(part("vehicle").value) ? null : shownVehicles()[0];
    const all = part("vehicle").value === "all";
    routes.clearLayers();
    if (alone) drawOneRoute(routes, data, alone);
    if (all) drawFlows(routes, data, scene.flows, symbolScale(map, data), follow);
    drawSamples(part("widths"), scene.widths, "line", symbolScale(map, data));
    part("traffic").hidden = !all;
    part("powers").hidden = !alone;
    part("schedule").replaceChildren(...(alone ? scheduleItems(data, alone) : []));
    part("schedule").hidden = !alone;
    showTime(part("time").valueAsNumber);
  }

  function showScene() {
    stopPlaying();
    const names = scene.vehicles.map((vehicle) => new Option(vehicle.name));
    part("vehicle").replaceChildren(new Option("All buses", "all"), ...names, new Option("No bus", "none"));
    const { first, last, busiest } = dayTimes(scene.vehicles);
    Object.assign(part("time"), { min: first, max: last, value: busiest });
    drawPins(pins.clearLayers(), data, scene);
    showStops();
    showRoutes();
  }

  part("vehicle").addEventListener("change", showRoutes);
  part("shading").addEventListener("change", () => {
    showStops();
    labels.place();
  });
  let scale = symbolScale(map, data);
  map.on("resize", () => {
    if (scale === symbolScale(map, data)) return;
    scale = symbolScale(map, data);
    showStops();
    showRoutes();
  });
  document.addEventListener("drfs:scene", ({ detail: key }) => {
    scene = data.scenes.find((other) => other.key === key);
    showScene();
  });
  showScene();
}

// Shows the whole area, and again when the width changes, as when a phone is turned or a hidden frame appears.
function keepFitted(map, bounds) {
  let width = null;
  const fit = () => {
    map.invalidateSize({ animate: false });
    if (!map.getSize().x || map.getSize().x === width) return;
    width = map.getSize().x;
    map.fitBounds(bounds, { padding: [10, 10], animate: false });
  };
  fit();
  new ResizeObserver(fit).observe(map.getContainer());
}

function addCredit(map, data) {
  const link = Object.assign(element("a", data.credit), { href: "https://www.openstreetmap.org/copyright" });
  map.attributionControl.setPrefix("Leaflet").addAttribution(link.outerHTML);
}

function tileLayer({ url, credit }, failureNote) {
  return L.tileLayer(url, { attribution: element("span", credit).innerHTML, opacity: 0.6, maxZoom: 18 })
    .on("tileerror", () => (failureNote.hidden = false))
    .on("remove", () => (failureNote.hidden = true));
}

function bindSwitch(map, checkbox, layer) {
  const follow = () => (checkbox.checked ? layer.addTo(map) : layer.remove());
  checkbox.addEventListener("change", follow);
  follow();
}

// Makes a button play a slider, and returns the function that stops it.
function bindPlayer(button, slider, show) {
  const tickMs = 50;
  let timer = null;
  function stop() {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play the day";
  }
  function play() {
    let time = slider.value === slider.max ? Number(slider.min) : slider.valueAsNumber;
    button.textContent = "Pause";
    timer = setInterval(() => {
      time = Math.min(time + (PLAYED_MINUTES_A_SECOND * tickMs) / 1000, slider.max);
      slider.value = time;
      show(time, time < slider.max);
      if (time >= slider.max) stop();
    }, tickMs);
  }
  function rest() {
    stop();
    show(slider.valueAsNumber);
  }
  button.addEventListener("click", () => (timer ? rest() : play()));
  slider.addEventListener("input", rest);
  return stop;
}

function markNextTrip(list, time) {
  const next = [...list.children].find((item) => item.dataset.end > time);
  if (next?.classList.contains("now")) return;
  for (const item of list.children) item.classList.toggle("now", item === next);
  if (next) list.scrollTop = next.offsetTop - list.clientHeight / 3;
}
