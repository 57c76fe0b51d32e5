// An independent OPAQUE peer: node peer.js client|server USER ORIGIN PASSWORD.
// It trades the messages of one registration and one login on its standard
// streams, a line of base64url each, and ends with the session key.
import { createInterface } from "node:readline";
import { client, ready, server } from "@serenity-kit/opaque";

const [role, user, origin, password] = process.argv.slice(2);
const identifiers = { client: user, server: origin };
const input = createInterface({ input: process.stdin });
const lines = input[Symbol.asyncIterator]();

/** @returns {Promise<string>} */
async function receive() {
  return (await lines.next()).value;
}

/**
 * @param {string} message
 * @returns {Promise<string>} the answer
 */
function trade(message) {
  console.log(message);
  return receive();
}

/** @returns {Promise<string | undefined>} the session key */
async function playClient() {
  const { clientRegistrationState, registrationRequest } = client.startRegistration({ password });
  const registrationResponse = await trade(registrationRequest);
  console.log(client.finishRegistration({ password, clientRegistrationState, registrationResponse, identifiers }).registrationRecord);

  const { clientLoginState, startLoginRequest } = client.startLogin({ password });
  const loginResponse = await trade(startLoginRequest);
  const login = client.finishLogin({ password, clientLoginState, loginResponse, identifiers });
  console.log(login?.finishLoginRequest ?? "");
  return login?.sessionKey;
}

/** @returns {Promise<string>} the session key */
async function playServer() {
  const account = { serverSetup: server.createSetup(), userIdentifier: user };
  const { registrationResponse } = server.createRegistrationResponse({ ...account, registrationRequest: await receive() });
  const registrationRecord = await trade(registrationResponse);

  const { serverLoginState, loginResponse } = server.startLogin({ ...account, registrationRecord, identifiers, startLoginRequest: await receive() });
  return server.finishLogin({ serverLoginState, identifiers, finishLoginRequest: await trade(loginResponse) }).sessionKey;
}

await ready;
console.log((await (role === "client" ? playClient() : playServer())) ?? "");
input.close();
