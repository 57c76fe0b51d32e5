// Sends the browser on to the helper. A page may not probe loopback, so the only
// sign that the helper is not running is a hand-off that never came back.
"use strict";

const pendingKey = "tacit-handoff";
const retryDelayMillis = 5000;

/** @param {string} id @returns {HTMLElement} */
const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

const { ticket = "", returned = "", address = "" } = element("handoff").dataset;

/** Notes this hand-off in the tab. @returns {boolean} whether the one before is still missing */
function lastNeverCameBack() {
  try {
    const last = sessionStorage.getItem(pendingKey);
    sessionStorage.setItem(pendingKey, ticket);
    return last !== null && !returned.split(".").includes(last);
  } catch {
    return false; // storage is blocked
  }
}

history.replaceState(null, "", address);

const explain = lastNeverCameBack();
element("help").hidden = !explain;
element("retrying").hidden = !explain;
element("opening").hidden = explain;

addEventListener("pageshow", (event) => {
  if (event.persisted) {
    location.reload(); // the user went back, and the server knows what to say
    return;
  }
  // Leaving before the load has ended would replace this page in the history.
  const timer = setTimeout(() => location.assign(element("helper").getAttribute("href") ?? ""), explain ? retryDelayMillis : 0);
  element("start").addEventListener("click", () => {
    clearTimeout(timer); // the browser is now asking whether to open Tacit
    element("retrying").hidden = true;
  });
});
