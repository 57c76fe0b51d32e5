// Has the browser make or use a passkey, and posts its answer.
"use strict";

/** @param {string} text base64url @returns {Uint8Array} */
function decode(text) {
  return Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));
}

/** @param {ArrayBuffer | null | undefined} buffer @returns {string | undefined} base64url */
function encode(buffer) {
  if (!buffer) return undefined;
  return btoa(String.fromCharCode(...new Uint8Array(buffer))).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/**
 * Converts by hand, as password managers that stand in for the browser often lack toJSON.
 * @param {string} optionsJSON
 * @returns {Promise<string>}
 */
async function ceremony(optionsJSON) {
  const publicKey = JSON.parse(optionsJSON);
  publicKey.challenge = decode(publicKey.challenge);
  for (const known of publicKey.allowCredentials ?? publicKey.excludeCredentials ?? []) known.id = decode(known.id);
  if (publicKey.user) publicKey.user.id = decode(publicKey.user.id);
  const credential = await (publicKey.user ? navigator.credentials.create({ publicKey }) : navigator.credentials.get({ publicKey }));
  const response = { transports: credential.response.getTransports?.() };
  for (const name of ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"]) {
    response[name] = encode(credential.response[name]);
  }
  return JSON.stringify({ id: credential.id, rawId: encode(credential.rawId), type: credential.type, response });
}

const form = /** @type {HTMLFormElement} */ (document.getElementById("passkey"));
const failure = document.getElementById("failure");

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  failure.hidden = true;
  try {
    form.elements.answer.value = await ceremony(form.dataset.options);
    form.submit();
  } catch (error) {
    if (!window.PublicKeyCredential) failure.textContent = "This browser cannot use passkeys. Try another one.";
    else if (error.name === "InvalidStateError") failure.textContent = "You have added this passkey already.";
    else failure.textContent = "The passkey was not used: it was cancelled, took too long, or is not on this device. Try again.";
    failure.hidden = false;
  }
});
