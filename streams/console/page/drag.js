// Dragging a bar to another row. The chart may be drawn anew meanwhile, so only the leg's key is held.
import { el } from "./dom.js";

const [LEAST_PIXELS, EDGE, SCROLL] = [6, 40, 14];

/** `onDrop` is told the leg, the row, and whether Shift was down. */
export function allowDragging(gantt, onDrop) {
  const { node } = gantt;
  let drag = null;
  const rowAt = (event) => {
    const box = node.getBoundingClientRect();
    const inside = event.clientX > box.left && event.clientX < box.right && event.clientY > box.top && event.clientY < box.bottom;
    const row = inside && gantt.rowAt(event.clientY);
    return row && !row.open && row.tail !== drag.from ? row : null;
  };
  const end = () => {
    drag?.ghost?.remove();
    gantt.target(null);
    drag = null;
  };
  node.addEventListener("pointerdown", (event) => {
    const leg = gantt.model.legs.get(event.target.closest(".bar")?.dataset.key);
    const may = event.button === 0 && event.pointerType !== "touch" && leg?.kind === "flight" && leg.progress === "planned";
    drag = may ? { key: leg.key, label: leg.label, from: leg.row.tail, y: event.clientY } : null;
  });
  node.addEventListener("pointermove", (event) => {
    if (!event.buttons) return end();
    if (!drag || (!drag.ghost && Math.abs(event.clientY - drag.y) < LEAST_PIXELS)) return;
    drag.ghost ??= (node.setPointerCapture(event.pointerId), document.body.appendChild(el("div.ghost", { "aria-hidden": "true" })));
    const [row, box] = [rowAt(event), node.getBoundingClientRect()];
    drag.ghost.textContent = `${drag.label}${event.shiftKey ? " and the rest" : ""} → ${row?.tail ?? "…"}`;
    Object.assign(drag.ghost.style, { left: `${event.clientX + 12}px`, top: `${event.clientY + 12}px` });
    node.scrollTop += SCROLL * ((event.clientY > box.bottom - EDGE) - (event.clientY < box.top + EDGE));
    gantt.target(row);
  });
  node.addEventListener("pointerup", (event) => {
    const [row, leg] = drag?.ghost ? [rowAt(event), gantt.model.legs.get(drag.key)] : [];
    end();
    if (row && leg) onDrop(leg, row, event.shiftKey);
  });
  node.addEventListener("pointercancel", end);
  node.addEventListener("keydown", (event) => event.key === "Escape" && end());
}
