// The client's part of SSOFI's Lightweight Open Authentication.

/** @typedef {{userName?: string, userId?: string, challenge?: string, token?: string, verified?: boolean, msg?: string}} Message */

/** @param {string} id @returns {HTMLElement} */
const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

const { provider, id } = element("ssofi").dataset;
const thisPage = `/ssofi?idp=${id}`;

/** @param {string} url @param {Message} message @returns {Promise<Message>} */
async function post(url, message) {
  const response = await fetch(url, {
    method: "POST",
    credentials: "include",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(message),
    signal: AbortSignal.timeout(30_000),
  });
  const answer = /** @type {Message} */ (await response.json());
  if (!response.ok) throw new Error(answer.msg);
  return answer;
}

/** @param {string} mode @param {Message} [message] @returns {Promise<Message>} */
const askProvider = (mode, message = {}) => post(`${provider}?openid.mode=${mode}`, message);

/** @param {string} step @param {Message} [message] @returns {Promise<Message>} */
const askServer = (step, message = {}) => post(`/ssofi/${step}?idp=${id}`, message);

/** @returns {Promise<void>} */
async function signIn() {
  const who = await askProvider("apiWho").catch(() => null);
  if (!who) {
    element("unreachable").hidden = false;
  } else if (!who.userId) {
    // Unknown right after signing in: the browser did not send the provider its cookie.
    element("blocked").hidden = !new URLSearchParams(location.search).has("back");
    element("signed-out").hidden = false;
  } else {
    const { challenge } = await askServer("challenge", { userId: who.userId });
    const { token } = await askProvider("apiGenerate", { challenge });
    await askServer("login", { challenge, token });
    location.replace(thisPage);
  }
}

/** Signs out here first, so that it holds whatever the provider does. @returns {Promise<void>} */
async function signOut() {
  await askServer("logout");
  await askProvider("apiLogout").catch(() => {
    throw new Error("You are signed out here, but your identity provider did not answer. On a shared computer, close the browser.");
  });
  location.replace(thisPage);
}

/** @param {Error} error */
function show(error) {
  element("problem").textContent = error.message;
  element("problem").hidden = false;
}

if (document.getElementById("sign-out")) {
  element("sign-out").addEventListener("click", () => signOut().catch(show));
} else {
  await signIn().catch(show);
  element("waiting").hidden = true;
}
