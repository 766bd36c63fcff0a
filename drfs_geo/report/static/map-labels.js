// The names of towns. Each takes the free spot nearest to its town, the most important first, or is left out.
// maps/labels.py does the same for pictures.

const SMALL_MARKERS = "path.stop, .pin.dropped";
const LARGE_MARKERS = ".pin:not(.dropped), .bus, .arrow, .leaflet-control";
const MAIN_TOWNS = 4;
const MOST_LABELS_TRIED = 300;
const LABELS_APART_PX = 7;
const HAMLETS_FROM_ZOOM = 13;

function overlap(one, other) {
  return one.left < other.right && one.right > other.left && one.top < other.bottom && one.bottom > other.top;
}

function boxAround(x, y, halfWidth, halfHeight) {
  return { left: x - halfWidth, right: x + halfWidth, top: y - halfHeight, bottom: y + halfHeight, x, y };
}

// Points in a circle of radius 1, from the middle outwards.
function shiftsOutwards(steps) {
  const marks = Array.from({ length: 2 * steps + 1 }, (_, i) => i / steps - 1);
  const shifts = marks.flatMap((x) => marks.map((y) => [x, y])).filter((shift) => Math.hypot(...shift) <= 1);
  return shifts.sort((one, other) => Math.hypot(...one) - Math.hypot(...other));
}

// Returns the functions that place all names anew, and that only hide those which a moving bus has reached.
function townLabels(map, towns) {
  const pane = map.createPane("labels");
  Object.assign(pane.style, { zIndex: 440, pointerEvents: "none" });
  const shifts = shiftsOutwards(14);
  const container = map.getContainer();
  const boxesOf = (selector) => [...container.querySelectorAll(selector)].map((mark) => mark.getBoundingClientRect());

  function freeBox({ x, y, halfWidth, halfHeight, reach }, taken, frame) {
    const range = boxAround(x, y, reach + 2 * halfWidth, reach + halfHeight);
    const near = taken.filter((box) => overlap(range, box));
    for (const [right, down] of shifts) {
      const box = boxAround(x + right * (reach + halfWidth), y + down * reach, halfWidth, halfHeight);
      const inside = box.left > frame.left && box.right < frame.right && box.top > frame.top && box.bottom < frame.bottom;
      if (inside && !near.some((other) => overlap(box, other))) return box;
    }
    return null;
  }

  function place() {
    const view = map.getBounds();
    const wanted = ({ at, kind }) => view.contains(at) && (kind !== "hamlet" || map.getZoom() >= HAMLETS_FROM_ZOOM);
    const shown = towns.filter(wanted).slice(0, MOST_LABELS_TRIED);
    const labels = shown.map(({ name, large }) => element("bdi", name, large ? "town large" : "town"));
    pane.replaceChildren(...labels);
    const sizes = labels.map((label) => label.getBoundingClientRect());
    const frame = container.getBoundingClientRect();
    const origin = pane.getBoundingClientRect();
    const taken = boxesOf(LARGE_MARKERS);
    const smallMarkers = [...container.querySelectorAll(SMALL_MARKERS)];
    const smallBoxes = boxesOf(SMALL_MARKERS);
    for (const marker of smallMarkers) marker.classList.remove("under-name");
    shown.forEach(({ at, kind, large }, i) => {
      const { x, y } = map.latLngToLayerPoint(at).add([origin.left, origin.top]);
      const [halfWidth, halfHeight] = [sizes[i].width / 2 + 1, sizes[i].height / 2 + 0.5];
      // A name must not stray to the next town, which on a small map is only a few pixels off.
      const reach = (large || !kind ? 36 : 20) * Math.min(1, frame.width / 500);
      const wish = { x, y, halfWidth, halfHeight, reach };
      // On a phone the stops may leave no room at all. The few under a main town's name then wait for a closer zoom.
      const isMain = i < MAIN_TOWNS && (large || !kind);
      const box = freeBox(wish, [...taken, ...smallBoxes], frame) ?? (isMain && freeBox(wish, taken, frame));
      if (!box) return labels[i].remove();
      smallMarkers.forEach((marker, j) => overlap(box, smallBoxes[j]) && marker.classList.add("under-name"));
      labels[i].style.transform = `translate(${box.left + 1 - origin.left}px, ${box.top + 0.5 - origin.top}px)`;
      taken.push(boxAround(box.x, box.y, halfWidth + LABELS_APART_PX, halfHeight + LABELS_APART_PX));
    });
  }

  function giveWay() {
    const moving = boxesOf(".bus, .arrow");
    const labels = [...pane.children];
    const covered = labels.map((label) => moving.some((box) => overlap(box, label.getBoundingClientRect())));
    labels.forEach((label, i) => (label.style.visibility = covered[i] ? "hidden" : ""));
  }

  // After the event, since Leaflet redraws the stops on it too.
  map.on("moveend resize", () => queueMicrotask(place)).on("zoomstart", () => pane.replaceChildren());
  return { place, giveWay };
}
