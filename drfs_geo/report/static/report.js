// Choosing a target shows what belongs to it, and tells the map.
(() => {
  "use strict";
  const all = (selector) => document.querySelectorAll(selector);

  function choose(key) {
    for (const part of all("[data-target]")) part.hidden = part.dataset.target !== key;
    for (const card of all("[data-card]")) card.classList.toggle("chosen", card.dataset.card === key);
    for (const button of all("[data-choose]")) button.setAttribute("aria-pressed", button.dataset.choose === key);
    document.dispatchEvent(new CustomEvent("drfs:scene", { detail: key }));
  }

  for (const button of all("[data-choose]")) button.addEventListener("click", () => choose(button.dataset.choose));
  // In the report the wheel scrolls the page, until the reader has clicked on the map.
  const map = window.map_study;
  map.scrollWheelZoom.disable();
  map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());
})();
