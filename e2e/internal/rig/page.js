// What Tab runs in a page. Each function gives false or 0 until it has done its job.

/** A page that the test has left must not satisfy a wait for the next. @returns {boolean} */
const ready = () => document.readyState === "complete" && !window.rigLeft;

/** @returns {boolean} */
function leave() {
  window.rigLeft = true;
  addEventListener("pagehide", () => { window.rigLeft = false; }); // for when Back restores it
  return true;
}

/** @param {string} text @returns {string} */
const plain = (text) => text.replace(/\s+/g, " ").replaceAll("’", "'").trim();

/** @param {...string} texts @returns {boolean} */
const shows = (...texts) => ready() && texts.every((text) => plain(document.body.innerText).includes(text));

/** @param {...string} texts @returns {number} which one, counted from 1 */
const showsAny = (...texts) => texts.findIndex((text) => shows(text)) + 1;

/** @param {string} selector @param {string} label @returns {HTMLElement | undefined} */
const find = (selector, label) => !ready() ? undefined : [...document.querySelectorAll(selector)]
  .find((e) => e.checkVisibility() && !e.disabled && plain(e.innerText).startsWith(label));

/** @param {HTMLElement | undefined} element @returns {boolean} */
function focus(element) {
  element?.focus();
  return document.activeElement === element;
}

/** @param {string} label @returns {boolean} */
const focusButton = (label) => focus(find("button, a", label)) && leave();

/** @param {string} label @returns {boolean} */
function focusField(label) {
  const field = find("label", label)?.control;
  field?.select();
  return focus(field);
}

/** @param {string} label @returns {boolean} */
function toggle(label) {
  const element = find("label, summary, button", label);
  element?.click();
  return element !== undefined;
}
