"use strict";
const tip = document.getElementById("tip");

const between = (from, to, share, scale) => (scale === "log" ? from * (to / from) ** share : Number(from) + (to - from) * share);

// An axis is given as: first pixel, last pixel, first value, last value, unit, and perhaps "log".
function axis(description) {
  const [p0, p1, v0, v1, unit, scale] = description.split(" ");
  const value = (pixel) => between(v0, v1, (pixel - p0) / (p1 - p0), scale);
  const decimals = Math.max(0, Math.min(12, 3 - Math.floor(Math.log10(Math.abs(scale ? v0 : v1 - v0)))));
  return { value, text: (pixel) => `${value(pixel).toFixed(decimals)} ${unit}`.trim() };
}

function nearest(plot, at) {
  let best = null;
  for (const shape of plot.querySelectorAll("polyline[data-name], circle[data-name]")) {
    const points = shape.points ? [...shape.points] : [{ x: shape.cx.baseVal.value, y: shape.cy.baseVal.value }];
    points.forEach((point, index) => {
      const distance = Math.hypot(point.x - at.x, point.y - at.y);
      if (shape.dataset.name && distance < (best ? best.distance : 40)) {
        best = { distance, point, name: shape.dataset.name, sweep: shape.dataset.sweep, along: points.length > 1 ? index / (points.length - 1) : 0 };
      }
    });
  }
  return best;
}

function reading(chart, event) {
  if (event.target.matches("rect[data-name]")) return event.target.dataset.name;
  const plot = chart.querySelector(".plot");
  const found = nearest(plot, new DOMPoint(event.clientX, event.clientY).matrixTransform(chart.getScreenCTM().inverse()));
  if (!found) return "";
  const x = axis(plot.dataset.x);
  const y = axis(plot.dataset.y);
  if (!found.sweep) return `${found.name}\n${x.text(found.point.x)}, ${y.text(found.point.y)}`;
  const [start, stop, scale] = found.sweep.split(" ");
  const megahertz = between(start, stop, found.along, scale) / 1e6;
  const [re, im] = [x.value(found.point.x), y.value(found.point.y)];
  const angle = (Math.atan2(im, re) * 180) / Math.PI;
  return `${found.name}\n${megahertz.toPrecision(6)} MHz, ${Math.hypot(re, im).toFixed(3)} ∠ ${angle.toFixed(1)}°`;
}

for (const chart of document.querySelectorAll(".chart")) {
  chart.addEventListener("mousemove", (event) => {
    tip.textContent = reading(chart, event);
    tip.hidden = !tip.textContent;
    tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
    tip.style.top = `${event.clientY + 14}px`;
  });
  chart.addEventListener("mouseleave", () => (tip.hidden = true));
}

function pick(index) {
  for (const dot of document.querySelectorAll("[data-pick]")) dot.classList.toggle("picked", dot.dataset.pick === index);
  for (const design of document.querySelectorAll("[data-design]")) design.hidden = design.dataset.design !== index;
}

for (const dot of document.querySelectorAll("[data-pick]")) {
  dot.addEventListener("click", () => pick(dot.dataset.pick));
  dot.addEventListener("focus", () => pick(dot.dataset.pick));
}
