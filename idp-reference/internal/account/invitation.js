// The invitation's secret is in the address's fragment, which no server is sent.
// This builds from it the link that hands it to the helper.
"use strict";

/** @param {string} id @returns {HTMLElement} */
const byID = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

const fragment = new URLSearchParams(location.hash.slice(1));
const secret = fragment.get("secret");
const key = fragment.get("key");

if (secret && key) {
  const idp = byID("steps").dataset.idp ?? "";
  const link = "tacit:invite?" + new URLSearchParams({ idp, secret, key });
  byID("open").setAttribute("href", link);
  byID("handover").hidden = false;
  byID("copy").addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(link);
      byID("copied").textContent = "Copied. Choose Continue, and paste it when Tacit asks.";
    } catch {
      byID("copied").textContent = "Copy this text, choose Continue, and paste it when Tacit asks.";
      byID("text").textContent = link;
      byID("text").hidden = false;
    }
  });
} else {
  byID("steps").hidden = true;
  byID("incomplete").hidden = false;
}

// Pasting the whole link over an incomplete one loads nothing by itself.
addEventListener("hashchange", () => location.reload());
