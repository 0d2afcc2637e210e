"use strict";
// The report's map. Elements are numbered as in the solver: the nodes, and then the edges.
const data = JSON.parse(document.getElementById("map-data").textContent);
const canvas = document.querySelector("#map canvas");
const details = document.getElementById("details");
const pen = canvas.getContext("2d");
const numNodes = data.names.length;
const attacked = new Set(data.attacked);
const guessed = new Set(data.guessed);
const pieceSize = new Int32Array(numNodes);
data.piece.forEach((piece) => pieceSize[piece]++);
const extentX = data.x.reduce((a, b) => Math.max(a, b));
const extentY = -data.y.reduce((a, b) => Math.min(a, b));
const MARGIN = 30, REACH = 10, MAX_ZOOM = 20000;
const view = {};
let pointedAt = -1, isDrawPending = false;

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const endsOf = (element) => (element < numNodes ? [element, element] : data.ends[element - numNodes]);
const screenX = (element) => (data.x[element] - view.x) * view.scale + view.width / 2;
const screenY = (element) => (data.y[element] - view.y) * view.scale + view.height / 2;
const figure = (value) => value.toLocaleString("en", { maximumSignificantDigits: 6 });
const centreOf = (element) => [screenX(element), screenY(element)];

function nameOf(element) {
  const [u, v] = endsOf(element);
  return element < numNodes ? data.names[u] : `${data.names[u]} - ${data.names[v]}`;
}

function fit() {
  view.width = canvas.clientWidth;
  view.height = canvas.clientHeight;
  canvas.width = view.width * devicePixelRatio;
  canvas.height = view.height * devicePixelRatio;
  view.fitted = Math.min(
    (view.width - 2 * MARGIN) / (extentX || 1),
    (view.height - 2 * MARGIN) / (extentY || 1),
  );
  Object.assign(view, { x: extentX / 2, y: -extentY / 2, scale: view.fitted });
  draw();
}

function zoom(factor, x = view.width / 2, y = view.height / 2) {
  const scale = clamp(view.scale * factor, view.fitted, view.fitted * MAX_ZOOM);
  view.x += (x - view.width / 2) * (1 / view.scale - 1 / scale);
  view.y += (y - view.height / 2) * (1 / view.scale - 1 / scale);
  view.scale = scale;
  show(-1);
}

function drawSoon() {
  if (!isDrawPending) requestAnimationFrame(draw);
  isDrawPending = true;
}

function draw() {
  isDrawPending = false;
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, view.width, view.height);
  const radius = clamp((55 * Math.sqrt(view.scale / view.fitted)) / Math.sqrt(numNodes), 1.2, 6);
  drawEdges(clamp(0.7 * radius, 1, 2.5));
  drawNodes(radius);
  drawAttacks();
  if (pointedAt >= 0) {
    Object.assign(pen, { strokeStyle: "black", lineWidth: 2 });
    pen.beginPath();
    pen.arc(...centreOf(pointedAt), 13, 0, 2 * Math.PI);
    pen.stroke();
  }
}

function drawEdges(width) {
  data.ends.forEach(([u, v], edge) => {
    const isCut = data.isCut[edge];
    const isFaint = guessed.has(u) || guessed.has(v);
    pen.globalAlpha = isFaint ? data.faintness : Math.min(1, (data.opacity * view.scale) / view.fitted);
    pen.strokeStyle = isCut ? "#707070" : data.palette[data.colour[u]];
    pen.lineWidth = isCut || isFaint ? 1 : width;
    pen.setLineDash(isCut ? [2, 3] : []);
    pen.beginPath();
    pen.moveTo(screenX(u), screenY(u));
    pen.lineTo(screenX(v), screenY(v));
    pen.stroke();
  });
  pen.globalAlpha = 1;
  pen.setLineDash([]);
}

function drawNodes(radius) {
  pen.lineWidth = 1.5;
  for (let node = 0; node < numNodes; node++) {
    const isHollow = guessed.has(node);
    pen.strokeStyle = data.palette[data.colour[node]];
    pen.fillStyle = isHollow ? "white" : pen.strokeStyle;
    pen.beginPath();
    pen.arc(screenX(node), screenY(node), isHollow ? 5 : radius * data.radius[node], 0, 2 * Math.PI);
    pen.fill();
    if (isHollow) pen.stroke();
  }
}

function drawAttacks() {
  const isVisible = ([x, y]) => x > 0 && x < view.width && y > 0 && y < view.height;
  const visible = data.attacked.filter((element) => isVisible(centreOf(element)));
  const arm = clamp(35 / Math.sqrt(visible.length + 15), 2.5, 6);
  for (const [x, y] of visible.map(centreOf)) {
    pen.beginPath();
    for (const side of [arm, -arm]) {
      pen.moveTo(x - arm, y - side);
      pen.lineTo(x + arm, y + side);
    }
    Object.assign(pen, { strokeStyle: "white", lineWidth: 0.6 * arm + 2 }).stroke();
    Object.assign(pen, { strokeStyle: "black", lineWidth: 0.6 * arm }).stroke();
  }
  drawNames(visible.slice(0, 15));
}

// The attacks with most effect come first. A name that would cover another waits for more zoom.
function drawNames(elements) {
  const taken = [];
  Object.assign(pen, { font: "13px system-ui, sans-serif", fillStyle: "black" });
  for (const element of elements) {
    const name = nameOf(element);
    const text = name.length > 28 ? `${name.slice(0, 25)}...` : name;
    const [x, y] = centreOf(element), width = pen.measureText(text).width;
    const left = x + 9 + width > view.width ? x - 9 - width : x + 9;
    if (taken.some(([l, r, at]) => left < r && l < left + width && Math.abs(at - y) < 15)) continue;
    taken.push([left, left + width, y]);
    Object.assign(pen, { strokeStyle: "white", lineWidth: 4, lineJoin: "round" });
    pen.strokeText(text, left, y - 7);
    pen.fillText(text, left, y - 7);
  }
}

// An attack within reach wins over a node, and a node over an edge.
function elementAt(x, y) {
  const toCentre = (element) => {
    const [atX, atY] = centreOf(element);
    return Math.hypot(atX - x, atY - y);
  };
  const toEdge = (element) => {
    const [u, v] = endsOf(element);
    const [dx, dy] = [screenX(v) - screenX(u), screenY(v) - screenY(u)];
    const [px, py] = [x - screenX(u), y - screenY(u)];
    const along = clamp((px * dx + py * dy) / (dx * dx + dy * dy || 1), 0, 1);
    return Math.hypot(px - along * dx, py - along * dy);
  };
  const nearest = (elements, distanceTo) => {
    let best = null, least = REACH;
    for (const element of elements) {
      const distance = distanceTo(element);
      if (distance < least) [best, least] = [element, distance];
    }
    return best;
  };
  return (
    nearest(data.attacked, toCentre) ??
    nearest(data.names.keys(), toCentre) ??
    nearest(data.ends.map((_, edge) => numNodes + edge), toEdge) ??
    -1
  );
}

function describe(element) {
  const isNode = element < numNodes, isAttacked = attacked.has(element);
  const lines = [`${isNode ? "Node" : "Edge"} ${nameOf(element)}${isAttacked ? ": attacked" : ""}`];
  if (isNode && data.weight) lines.push(`weight ${figure(data.weight[element])}`);
  if (!isNode && data.presence) lines.push(`presence ${figure(data.presence[element])}`);
  if (data.isTarget[element]) {
    lines.push(`cost ${figure(data.cost[element])}, survival ${figure(data.survival[element])}`);
    const effect = figure(data.effect[element]);
    lines.push(isAttacked ? `${effect} returns if left out` : `removes ${effect} if added`);
  }
  if (isNode && !isAttacked) {
    const size = pieceSize[data.piece[element]];
    lines.push(size > 1 ? `in a piece of ${figure(size)} nodes` : "on its own");
  }
  if (guessed.has(element)) lines.push("no coordinates");
  return lines;
}

function show(element, x, y) {
  pointedAt = element;
  details.hidden = element < 0;
  if (element >= 0) {
    const asLine = (textContent) => Object.assign(document.createElement("div"), { textContent });
    details.replaceChildren(...describe(element).map(asLine));
    details.style.left = `${clamp(x + 16, 0, view.width - details.offsetWidth)}px`;
    details.style.top = `${y + 16}px`;
  }
  drawSoon();
}

function find(element) {
  Object.assign(view, { x: data.x[element], y: data.y[element] });
  view.scale = Math.max(view.scale, (view.fitted * Math.sqrt(numNodes)) / 8);
  canvas.scrollIntoView({ block: "nearest" });
  show(element, ...centreOf(element));
}

let grip = null;
canvas.addEventListener("pointerdown", (event) => {
  grip = { x: view.x + event.offsetX / view.scale, y: view.y + event.offsetY / view.scale };
  canvas.setPointerCapture(event.pointerId);
  show(elementAt(event.offsetX, event.offsetY), event.offsetX, event.offsetY);
});
canvas.addEventListener("lostpointercapture", () => (grip = null));
canvas.addEventListener("pointermove", ({ offsetX: x, offsetY: y }) => {
  if (grip) {
    Object.assign(view, { x: grip.x - x / view.scale, y: grip.y - y / view.scale });
    show(-1);
    return;
  }
  const element = elementAt(x, y);
  if (element !== pointedAt) show(element, x, y);
});
canvas.addEventListener("mouseleave", () => show(-1));
canvas.addEventListener("dblclick", (event) => zoom(2, event.offsetX, event.offsetY));
canvas.addEventListener("wheel", (event) => {
  // With the whole map in view, scrolling down moves on through the page.
  if (event.deltaY > 0 && view.scale === view.fitted) return;
  event.preventDefault();
  zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.002)), event.offsetX, event.offsetY);
}, { passive: false });
document.getElementById("zoom-in").addEventListener("click", () => zoom(2));
document.getElementById("zoom-out").addEventListener("click", () => zoom(0.5));
document.getElementById("zoom-reset").addEventListener("click", fit);
document.querySelectorAll("#plan tbody tr").forEach((row, rank) => {
  row.tabIndex = 0;
  row.addEventListener("click", () => find(data.attacked[rank]));
  row.addEventListener("keydown", (event) => event.key === "Enter" && row.click());
});
addEventListener("resize", fit);
fit();
