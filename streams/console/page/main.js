// The live page: follows the service, says when it has lost it, and shows the page that the address names.
import { call, isSignedIn, signIn } from "./client.js";
import { ago } from "./clock.js";
import { button, el, fill, themeButton } from "./dom.js";
import { FleetPage } from "./fleet.js";
import { OverviewPage, showAges } from "./overview.js";

const STALE_AFTER = 7000; // the service answers a waiting request within four seconds
const heading = el("h1");
const link = el("span.link", { role: "status" });
const who = el("span.who");
const alarm = el("div.alarm", { role: "alert", hidden: true });
const toast = el("div.toast", { role: "status", hidden: true });
const stage = el("div.stage");
const state = { page: null, overview: null, heard: 0, skew: 0, trouble: "connecting", toastTimer: 0, updating: Promise.resolve() };
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

function notify(text, failed = false) {
  clearTimeout(state.toastTimer);
  [toast.textContent, toast.hidden, toast.className] = [text ?? "", !text, failed ? "toast failed" : "toast"];
  state.toastTimer = setTimeout(() => (toast.hidden = true), failed ? 12_000 : 4000);
}

function showLink() {
  const silent = Date.now() - state.heard;
  const trouble = state.trouble ?? (silent > STALE_AFTER ? "the service does not answer" : null);
  const words = !trouble ? "● Live" : state.heard ? "▲ Stale" : "○ Not connected";
  if (link.textContent !== words) link.textContent = words;
  link.className = trouble ? "link stale" : "link";
  alarm.hidden = !trouble || trouble === "connecting" || state.signingIn;
  const since = state.heard ? ` What you see is ${ago(silent)} old.` : "";
  alarm.textContent = alarm.hidden ? "" : `Not live: ${trouble}. Reconnecting.${since}`;
  showAges(Date.now() + state.skew);
}

/** One update at a time, so that an older answer cannot overtake a newer. */
function update() {
  state.updating = state.updating.catch(() => {}).then(() => state.overview && state.page.update(state.overview));
  return state.updating.then(showLink);
}

function route() {
  let names = [];
  try {
    names = location.hash.split("/").slice(1).map(decodeURIComponent);
  } catch {
    // An address that was cut off leads to the overview.
  }
  state.page = names.length === 2 ? new FleetPage(...names, notify) : new OverviewPage();
  heading.textContent = state.page.title;
  document.title = `${state.page.title} · Tailswap`;
  if (!state.signingIn) fill(stage, state.page.node);
  update().catch((error) => notify(error.message, true));
}

function askForToken() {
  const refused = isSignedIn();
  signIn(null);
  [state.signingIn, state.overview, state.heard, state.trouble] = [true, null, 0, "connecting"];
  const input = el("input", { type: "password", required: true, autocomplete: "current-password", pattern: "\\s*[!-~]+\\s*" });
  return new Promise((resolve) => {
    const onsubmit = (event) => {
      event.preventDefault();
      signIn(input.value.trim());
      state.signingIn = false;
      resolve(route());
    };
    const form = el("form.sign-in", { onsubmit }, refused && el("p.warning", {}, "That token was not accepted."));
    form.append(el("label", {}, el("span", {}, "Token"), input), el("button.primary", {}, "Sign in"));
    fill(stage, form);
    fill(who);
    input.focus();
  });
}

async function follow() {
  for (;;) {
    const began = Date.now();
    try {
      const overview = await call(`fleets?after=${state.trouble ? "" : state.overview.stamp}`);
      if (overview.user !== state.overview?.user) {
        fill(who, `${overview.user} (${overview.role})`, isSignedIn() && button("Sign out", () => (signIn(null), location.reload())));
      }
      [state.overview, state.skew] = [overview, Date.parse(overview.time) - Date.now()];
      await update();
      state.trouble = overview.current ? null : "the service has lost touch with its broker";
      if (overview.current) state.heard = Date.now();
    } catch (error) {
      state.trouble = error.message;
      if (error.status === 401) await askForToken();
    }
    showLink();
    await pause(state.trouble && state.trouble !== "connecting" ? 1000 : 400 - (Date.now() - began));
  }
}

const top = el("header.top", {}, el("a.brand", { href: "#/" }, "Tailswap"), heading, el("span.gap"), link, who, themeButton());
fill(document.body, top, alarm, stage, toast);
document.addEventListener("keydown", (event) => state.page.workspace?.model && state.page.workspace.key(event));
addEventListener("hashchange", route);
setInterval(showLink, 1000);
route();
follow();
