// The server refuses an oversized photo before it has all arrived, which some
// browsers show as a broken connection. This says why before it is sent.
const input = /** @type {HTMLInputElement} */ (document.getElementById("photo"));

input.addEventListener("change", () => {
  const limit = Number(input.dataset.maxBytes);
  const tooLarge = (input.files?.[0]?.size ?? 0) > limit;
  input.setCustomValidity(tooLarge ? `That photo is too large. Choose one of up to ${limit >> 20} MB.` : "");
  input.reportValidity();
});
