// An OpenID provider on loopback. It prints its address, and stops when its input ends.
import { generateKeyPairSync, sign } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import Provider from "oidc-provider";

const newKey = () => generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey;
const key = newKey();
const encode = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
const decode = (text) => JSON.parse(Buffer.from(text, "base64url"));

function signed(header, claims, signer = key) {
  const body = `${encode(header)}.${encode(claims)}`;
  return `${body}.${sign("sha256", Buffer.from(body), signer).toString("base64url")}`;
}

// These accounts are operators whose ID token is replaced on its way out. That of "resigned" has nothing wrong with it.
const faults = {
  resigned: (header, claims) => signed(header, claims),
  expired: (header, claims) => signed(header, { ...claims, iat: claims.iat - 600, exp: claims.iat - 60 }),
  "wrong-key": (header, claims) => signed(header, claims, newKey()),
  "unknown-key": (header, claims) => signed({ ...header, kid: "other" }, claims, newKey()),
  unsigned: (_, claims) => `${encode({ alg: "none" })}.${encode(claims)}.`,
  "wrong-audience": (header, claims) => signed(header, { ...claims, aud: "payroll" }),
  "wrong-issuer": (header, claims) => signed(header, { ...claims, iss: `${claims.iss}/other` }),
  "wrong-nonce": (header, claims) => signed(header, { ...claims, nonce: "earlier" }),
};

const accounts = {
  day: { groups: ["staff", "control-room"] },
  night: { groups: ["control-room", "planning"] },
  planner: { groups: ["planning"] },
  visitor: { groups: ["staff"] },
  ungrouped: {},
  namesake: { preferred_username: "day", groups: ["control-room"] },
  ...Object.fromEntries(Object.keys(faults).map((name) => [name, { groups: ["control-room"] }])),
};

const server = createServer().listen(0, "127.0.0.1");
await once(server, "listening");

// To a browser, localhost is another site than the service's 127.0.0.1, so cookies are withheld as they would be in earnest.
const issuer = `http://localhost:${server.address().port}`;
const provider = new Provider(issuer, {
  clients: [
    {
      client_id: "gridwarden",
      client_secret: process.argv[2],
      token_endpoint_auth_method: "client_secret_post",
      // A native client may have any port.
      application_type: "native",
      redirect_uris: ["http://127.0.0.1/sign-in/callback"],
    },
  ],
  jwks: { keys: [key.export({ format: "jwk" })] },
  cookies: { keys: [process.argv[2]] },
  pkce: { required: () => true },
  claims: { profile: ["preferred_username", "groups"] },
  findAccount: (_, id) => ({ accountId: id, claims: () => ({ sub: id, preferred_username: id, ...accounts[id] }) }),
  // The built-in pages would load a font from the internet.
  features: { devInteractions: { enabled: false }, rpInitiatedLogout: { enabled: false } },
  renderError: (context, error) => (context.body = error),
});

provider.use(async (context, next) => {
  if (context.path.startsWith("/interaction/")) return signIn(context);
  await next();
  if (context.path !== "/token" || !context.body.id_token) return;

  const [header, claims] = context.body.id_token.split(".").slice(0, 2).map(decode);
  context.body.id_token = faults[claims.sub]?.(header, claims) ?? context.body.id_token;
});

async function signIn({ req, res, query, response }) {
  if (!query.account) {
    response.body = '<link rel="icon" href="data:,"><form><label>Account <input name="account"></label></form>';
    return;
  }

  const grant = new provider.Grant({ accountId: query.account, clientId: "gridwarden" });
  grant.addOIDCScope("openid profile");
  const result = accounts[query.account]
    ? { login: { accountId: query.account }, consent: { grantId: await grant.save() } }
    : { error: "access_denied" };
  response.redirect(await provider.interactionResult(req, res, result));
}

server.on("request", provider.callback());
console.log(issuer);
process.stdin.on("end", () => process.exit()).resume();
