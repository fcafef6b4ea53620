"use strict";

const byId = (id) => document.getElementById(id);
const all = (selector) => [...document.querySelectorAll(selector)];
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const setStyle = (name, value) => document.documentElement.style.setProperty(name, value);

const MOST_ZOOM = 32;
const pictures = all("#tiles img"); // the input comes first
const view = { zoom: 1, x: 0, y: 0 };

function fittingZoom() {
  const { clientWidth, clientHeight } = byId("comparison");
  return Math.min(clientWidth / pictures[0].naturalWidth, clientHeight / pictures[0].naturalHeight);
}

function look(zoom, x = view.x, y = view.y) {
  view.zoom = clamp(zoom, Math.min(fittingZoom(), 1) / 4, MOST_ZOOM);
  view.x = clamp(x, 0, pictures[0].naturalWidth);
  view.y = clamp(y, 0, pictures[0].naturalHeight);
  for (const [name, value] of Object.entries(view)) setStyle(`--${name}`, value);
  setStyle("--rendering", view.zoom < 1 ? "auto" : "pixelated");
  byId("zoom").value = `${Math.round(100 * view.zoom)}%`;
}

function lookAtMiddle(zoom) {
  look(zoom, pictures[0].naturalWidth / 2, pictures[0].naturalHeight / 2);
}

// Whole multiples keep all pixels the same size.
function stepZoom(steps) {
  const octave = Math.log2(view.zoom);
  look(2 ** ((steps > 0 ? Math.floor(octave) : Math.ceil(octave)) + steps));
}

// Keeps the point under the pointer where it is.
function zoomAt(element, event, factor) {
  const box = element.getBoundingClientRect();
  const zoom = Math.min(view.zoom * factor, MOST_ZOOM);
  const shift = 1 / view.zoom - 1 / zoom;
  look(
    zoom,
    view.x + (event.clientX - box.left - box.width / 2) * shift,
    view.y + (event.clientY - box.top - box.height / 2) * shift,
  );
}

function split(percent) {
  byId("split").value = percent;
  setStyle("--split", `${byId("split").value}%`);
}

function drawRemoved(canvas, picture) {
  canvas.width = picture.naturalWidth;
  canvas.height = picture.naturalHeight;
  const context = canvas.getContext("2d", { willReadFrequently: true });
  const [before, after] = [pictures[0], picture].map((source) => {
    context.drawImage(source, 0, 0);
    return context.getImageData(0, 0, canvas.width, canvas.height);
  });
  const gain = Number(byId("gain").value);
  const [samples, kept] = [before.data, after.data];
  for (let at = 0; at < samples.length; at++) {
    if (at % 4 < 3) samples[at] = 128 + gain * (samples[at] - kept[at]);
  }
  context.putImageData(before, 0, 0);
}

function showChoice() {
  for (const side of ["left", "right"]) {
    const { src, alt } = pictures[byId(side).value];
    Object.assign(byId(`${side}-picture`), { src, alt });
    byId(`${side}-name`).textContent = alt;
  }
  const chosen = Number(byId("right").value);
  drawRemoved(byId("removed"), pictures[chosen]);
  const gain = byId("gain").value;
  byId("removed-name").textContent = `input \u2212 ${pictures[chosen].alt}, \u00d7${gain}`;
  for (const element of all("[data-index]")) {
    element.classList.toggle("chosen", Number(element.dataset.index) === chosen);
  }
}

function showTiles() {
  pictures.slice(1).forEach((picture) => {
    const canvas = picture.nextElementSibling;
    canvas.hidden = !byId("show-removed").checked;
    if (!canvas.hidden) drawRemoved(canvas, picture);
  });
}

function sortBy(heading) {
  const descending = heading.ariaSort !== "descending";
  for (const other of all("thead th")) other.ariaSort = null;
  heading.ariaSort = descending ? "descending" : "ascending";
  const text = (row) => row.cells[heading.cellIndex].textContent;
  const number = (row) => Number(text(row).replaceAll(",", "").replace("inf", "Infinity"));
  const order = (a, b) =>
    heading.cellIndex < 2 ? text(a).localeCompare(text(b)) : number(a) - number(b);
  const blanksLast = (a, b) => !text(a) - !text(b) || (descending ? order(b, a) : order(a, b));
  document.querySelector("tbody").append(...all("tbody tr").sort(blanksLast));
}

function makeMovable(element) {
  const pointers = new Map();
  let splitting = false;
  element.onpointerdown = (event) => {
    if (event.button !== 0) return;
    pointers.set(event.pointerId, event);
    splitting = event.target === byId("handle");
    element.setPointerCapture(event.pointerId);
  };
  element.onpointerup = element.onpointercancel = (event) => pointers.delete(event.pointerId);
  element.onpointermove = (event) => {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    pointers.set(event.pointerId, event);
    const other = [...pointers.values()].find((pointer) => pointer !== event);
    if (other) {
      const gap = (to) => Math.hypot(to.clientX - other.clientX, to.clientY - other.clientY) + 1;
      zoomAt(element, other, gap(event) / gap(last));
    } else if (splitting) {
      const box = element.getBoundingClientRect();
      split((100 * (event.clientX - box.left)) / box.width);
    } else {
      pan(last.clientX - event.clientX, last.clientY - event.clientY);
    }
  };
  element.ondblclick = (event) => zoomAt(element, event, event.shiftKey ? 0.5 : 2);
  element.onwheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return; // a plain wheel scrolls the page
    event.preventDefault();
    zoomAt(element, event, 2 ** clamp(-event.deltaY / 100, -0.5, 0.5));
  };
  element.onkeydown = (event) => {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
    if (!step[event.key]) return;
    event.preventDefault();
    pan(...step[event.key].map((direction) => 40 * direction));
  };
}

function pan(across, down) {
  look(view.zoom, view.x + across / view.zoom, view.y + down / view.zoom);
}

window.addEventListener("load", () => {
  pictures.forEach((picture, index) => {
    for (const side of ["left", "right"]) byId(side).add(new Option(picture.alt, index));
    picture.closest("figure").querySelector("figcaption").dataset.index = index;
  });
  for (const element of all("[data-index]")) {
    element.onclick = () => {
      byId("right").value = element.dataset.index;
      showChoice();
    };
  }
  for (const heading of all("thead th")) heading.onclick = () => sortBy(heading);
  all(".view").forEach(makeMovable);
  byId("left").onchange = byId("right").onchange = showChoice;
  byId("show-removed").onchange = showTiles;
  byId("gain").onchange = () => {
    showChoice();
    showTiles();
  };
  byId("split").oninput = () => split(byId("split").value);
  byId("zoom-in").onclick = () => stepZoom(1);
  byId("zoom-out").onclick = () => stepZoom(-1);
  byId("zoom-fit").onclick = () => lookAtMiddle(fittingZoom());
  byId("zoom-actual").onclick = () => look(1);

  byId("right").value = 1;
  showChoice();
  showTiles();
  split(50);
  // Never less than 1:1, since shrinking hides noise.
  lookAtMiddle(Math.max(Math.floor(fittingZoom()), 1));
});
