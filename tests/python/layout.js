// Lists what overlaps or is clipped in the report that is shown in `frame`.
function faultsIn(frame) {
  const page = frame.contentDocument;
  const faults = [];
  for (const design of page.querySelectorAll(".pick")) design.hidden = false;
  const root = page.documentElement;
  if (root.scrollWidth > root.clientWidth) faults.push(`the page is ${root.scrollWidth} wide`);
  for (const table of page.querySelectorAll(".table")) {
    if (table.scrollWidth > table.clientWidth + 1) faults.push(`${table.firstChild.textContent} scrolls`);
  }
  const slack = 1.5; // A text's box is taller than its letters.
  const meet = (a, b) => a.left + 0.5 < b.right && b.left + 0.5 < a.right && a.top + 2 * slack < b.bottom && b.top + 2 * slack < a.bottom;
  const within = (a, b) => a.left >= b.left - slack && a.right <= b.right + slack && a.top >= b.top - slack && a.bottom <= b.bottom + slack;
  const boxed = (shapes) => [...shapes].map((shape) => [shape.textContent || shape.tagName, shape.getBoundingClientRect()]);
  for (const svg of page.querySelectorAll(".drawings > svg")) {
    const frameBox = svg.getBoundingClientRect();
    if (frameBox.width === 0) continue;
    const say = (words) => faults.push(`${svg.getAttribute("aria-label")}: ${words}`);
    if (frameBox.width < 0.8 * svg.viewBox.baseVal.width) say("it is too small to read");
    const texts = boxed(svg.querySelectorAll("text")).filter(([, box]) => box.width > 0);
    const schematic = svg.classList.contains("schematic");
    const straight = (line) => line.x1.baseVal.value === line.x2.baseVal.value || line.y1.baseVal.value === line.y2.baseVal.value;
    const cards = boxed(svg.querySelectorAll("rect[rx='5']"));
    const strokes = schematic ? boxed([...svg.querySelectorAll("path"), ...[...svg.querySelectorAll("line")].filter(straight)]) : [];
    texts.forEach(([words, box], index) => {
      if (!within(box, frameBox)) say(`"${words}" is clipped`);
      const onTop = cards.some(([, card]) => within(box, card)) || /^\d$/.test(words);
      for (const [other, its] of [...texts.slice(0, index), ...(onTop ? [] : strokes)]) {
        if (meet(box, its)) say(`"${words}" overlaps "${other}"`);
      }
    });
    for (const [name, box] of strokes) if (!within(box, frameBox)) say(`a ${name} is clipped`);
    for (const trace of svg.querySelectorAll("polyline[data-sweep]")) {
      if (!within(trace.getBoundingClientRect(), frameBox)) say("a trace is clipped");
    }
  }
  return faults.map((fault) => `at ${frame.width}: ${fault}`);
}

addEventListener("load", () => {
  document.body.textContent = JSON.stringify([...document.querySelectorAll("iframe")].flatMap(faultsIn));
});
