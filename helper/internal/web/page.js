// Keeps a sign-in's page up to date. The pages work without it, by their buttons.
// @ts-check
"use strict";

/** @typedef {{edition: string, done: number, total: number}} News */
/** @typedef {{score: number, verdict: string}} Rating */

const page = /** @type {HTMLScriptElement} */ (document.currentScript).dataset;
const tab = page.tab ?? "";
let leaving = false;

/**
 * @param {string} path
 * @param {Record<string, string>} fields
 * @returns {Promise<Response>}
 */
function post(path, fields) {
  return fetch(path, { method: "POST", body: new URLSearchParams({ tab, ...fields }) });
}

/** @returns {void} */
function moveOn() {
  leaving = true;
  location.replace("/continue?" + new URLSearchParams({ tab }));
}

let submitted = -Infinity;

/**
 * A double click would discard the first answer, which may show the recovery code.
 * @param {SubmitEvent} event
 * @returns {void}
 */
function submitOnce(event) {
  if (event.timeStamp - submitted < 15000) return event.preventDefault();
  submitted = event.timeStamp;
  leaving = true;
}

/** @returns {Promise<void>} */
async function follow() {
  const bar = document.querySelector("progress");
  for (let done = 0; !leaving; ) {
    const response = await post("/news", { shown: page.edition ?? "", done: String(done) });
    /** @type {News | null} */
    const news = response.ok ? await response.json() : null;
    if (leaving || (!news && !page.edition)) return;
    if (!news || (page.edition && news.edition !== page.edition)) return moveOn();
    done = news.done;
    if (bar && news.total) Object.assign(bar, { max: news.total, value: done });
  }
}

/**
 * @param {HTMLInputElement} input
 * @returns {void}
 */
function rate(input) {
  const meter = /** @type {HTMLMeterElement} */ (document.getElementById("strength"));
  const verdict = /** @type {HTMLElement} */ (document.getElementById("verdict"));
  input.addEventListener("input", async () => {
    const password = input.value;
    const own = /** @type {HTMLInputElement | null} */ (document.getElementById("own"));
    if (own) own.checked = true;
    /** @type {Rating} */
    const rating = await (await post("/strength", { password })).json();
    if (password !== input.value) return;
    meter.value = password ? rating.score + 1 : 0;
    verdict.textContent = password ? rating.verdict : "";
  });
}

if (page.edition?.startsWith("leaving")) {
  moveOn();
} else {
  // The ticket stays out of the address bar and the history.
  if (page.login) history.replaceState(null, "", "/login?" + new URLSearchParams({ idp: page.idp ?? "", id: page.login }));
  addEventListener("submit", submitOnce);
  document.querySelectorAll("input[data-rate]").forEach((input) => rate(/** @type {HTMLInputElement} */ (input)));
  if (!page.edition?.startsWith("failed")) {
    follow().catch(() => leaving || document.getElementById("stopped")?.removeAttribute("hidden"));
  }
}
