// The page that `tailswap solve --html` writes.
import { amount, el, fill, themeButton } from "./dom.js";
import { figureList, moveItem, proofOf, reasonsOf } from "./panels.js";
import { Workspace } from "./workspace.js";

const { title, chart, plan } = JSON.parse(document.getElementById("data").textContent);
const reasons = new Map(Object.entries(plan.why_cancelled));
const saved = new Workspace(drawMoves, (leg) => ({ facts: reasons.has(leg.id) ? [["Why", saved.said(reasons.get(leg.id))]] : [] }));

function drawMoves() {
  fill(
    saved.side,
    el("h2", {}, "Moves"),
    el("p", {}, `Cost ${amount(plan.cost)}, ${proofOf(plan)}. Doing nothing costs ${amount(plan.hold_cost)}.`),
    el("ul", {}, plan.moves.map((move, place) => moveItem(move, `move ${place}`, saved))),
    reasonsOf(plan, saved),
  );
}

document.title = `${title} · Tailswap`;
document.body.append(el("header.top", {}, el("b.brand", {}, "Tailswap"), el("h1", {}, title), el("span.gap"), themeButton()), saved.node);
document.addEventListener("keydown", (event) => saved.key(event));
fill(saved.figures, figureList(chart.figures, ["Saving", amount(plan.hold_cost - plan.cost + (plan.cost_by_term.hurdle ?? 0))]));
saved.show(chart);
drawMoves();
