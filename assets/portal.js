// What script adds to pages that already work without it. Passkeys alone need it.
"use strict";

const find = (selector) => document.querySelector(selector);
const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
const secondsUntil = (deadline) => Math.max(0, Math.ceil((deadline - Date.now()) / 1000));

document.documentElement.classList.add("script");

function complain(text) {
  const alert = find("#trouble");
  alert.querySelector("p").textContent = text;
  alert.hidden = false;
  alert.focus();
}

// Busy buttons. htmx itself drops a second submit while the first is under way.
document.addEventListener("submit", ({ target, submitter }) => {
  if (target.matches("[hx-post], [data-busy]")) submitter?.setAttribute("aria-busy", "true");
}, true);
// htmx ignores a button's own address.
document.addEventListener("htmx:configRequest", ({ detail }) => {
  detail.path = detail.triggeringEvent?.submitter?.getAttribute("formaction") ?? detail.path;
});
function restButtons() {
  document.querySelectorAll("button[aria-busy]").forEach((button) => button.removeAttribute("aria-busy"));
}
document.addEventListener("htmx:afterRequest", ({ detail }) => {
  if (detail.elt.tagName !== "FORM") return;
  if (!detail.xhr.getResponseHeader("HX-Redirect")) restButtons();
  if (detail.xhr.status === 0) complain("We could not reach EmpowHR. Check your connection and try again.");
  else find("#trouble").hidden = true;
});
// A live search goes into the address, so that the browser's Back returns to its results.
document.addEventListener("htmx:afterRequest", ({ detail }) => {
  if (!detail.elt.matches("[role=search]") || detail.xhr.status !== 200) return;
  history.replaceState(null, "", detail.pathInfo.finalRequestPath);
});
// While the browser moves to the next page, a second click would post to a step that is over.
let moving = false;
document.addEventListener("htmx:beforeOnLoad", ({ detail }) => {
  moving ||= Boolean(detail.xhr.getResponseHeader("HX-Redirect"));
});
document.addEventListener("htmx:beforeRequest", (event) => moving && event.preventDefault());

document.addEventListener("click", ({ target }) => {
  const reveal = target.closest("[data-reveal]");
  if (reveal) {
    const field = document.getElementById(reveal.dataset.reveal);
    const show = field.type === "password";
    field.type = show ? "text" : "password";
    reveal.textContent = show ? "Hide password" : "Show password";
  }
  if (target.closest("[data-print]")) window.print();
  if (target.closest("[data-passkey]")) askForPasskey(target.closest("[data-passkey]"));
});

// Only the browser knows whether the code page was left. Each tab that shows it holds a lock, which others can see.
const markOf = (form) => form?.elements.mark?.value ?? "";
const send = (address, form) =>
  fetch(address, { method: "POST", body: new URLSearchParams(new FormData(form)), redirect: "manual" }).catch(() => null);
let letGo = () => {};
let heldMark = "";
function holdCodePage(form) {
  letGo();
  heldMark = markOf(form);
  navigator.locks?.request(heldMark, { mode: "shared" }, () => {
    send("/mfa/code/open", form).then(() => (document.body.dataset.held = "yes"));
    return new Promise((resolve) => (letGo = resolve));
  });
}
window.addEventListener("pagehide", () => letGo());

// The page before this one in the same tab may take a moment to let go, so a yes is checked again.
async function openInAnotherTab(form) {
  const held = async () => (await navigator.locks?.query())?.held.some(({ name }) => name === markOf(form));
  if (!(await held())) return false;
  await new Promise((resolve) => setTimeout(resolve, 250));
  return held();
}

// A tab notes which sign-in's code page it shows, and the length of its history there: going elsewhere adds to that, and
// being dropped or closed and then restored does not, though both come back as "back_forward".
function swapNote(back) {
  try {
    const old = JSON.parse(sessionStorage.getItem("code-page"));
    sessionStorage.setItem("code-page", JSON.stringify({ mark: markOf(back), length: history.length }));
    return old ?? {};
  } catch {
    return {}; // without storage there is no telling, so the code is kept
  }
}

async function checkLeaving(persisted) {
  const back = find("form#back");
  const form = find("form#leave") ?? back;
  const note = swapNote(back);
  if (!form) return;
  const returned = persisted || performance.getEntriesByType("navigation")[0]?.type === "back_forward";
  const wentAway = note.mark === markOf(form) && (form !== back || (returned && history.length > note.length));
  if ((wentAway || find("#left[data-any-tab]")) && !(await openInAnotherTab(form))) {
    const inWizard = location.pathname.startsWith("/mfa/setup");
    if (inWizard) form.elements.left.remove(); // an earlier step of the wizard is only Back
    if (back || inWizard || location.pathname === "/mfa/login") return form.submit();
    // Any other page, such as an emailed link's, is still wanted.
    await send(form.action, form);
  }
  find("#left")?.remove();
  if (!back) return;
  history.replaceState(null, "", location.href.replace(/joined=yes&?/, ""));
  holdCodePage(back);
}

// A leftover code page is redrawn in place as that of the sign-in which is now under way.
document.addEventListener("htmx:afterSettle", () => {
  const back = find("form#back");
  if (!back || markOf(back) === heldMark) return;
  swapNote(back);
  holdCodePage(back);
});

window.addEventListener("pageshow", ({ persisted }) => {
  moving = false;
  restButtons();
  checkLeaving(persisted);
  // With a query, the server can tell this tab being restored from someone typing the address.
  if (location.pathname === "/mfa/login" && !location.search) history.replaceState(null, "", `?open${location.hash}`);
});

// A deep link's #fragment follows the redirect to the sign-in page, but no server is sent it. One that names a part of
// this page is the page's own, and a very long one would cost the whole link.
document.addEventListener("DOMContentLoaded", () => {
  const next = find("form[action='/mfa/login'] [name=next]");
  if (!next?.value || next.value.includes("#") || document.getElementById(location.hash.slice(1))) return;
  if (encodeURIComponent(next.value + location.hash).length > 2000) return;
  next.value += location.hash;
  for (const link of document.querySelectorAll("a[href^='/mfa/eauth?'], a[href^='/mfa/forgot?']")) {
    link.search = new URLSearchParams({ next: next.value });
  }
});

// Countdowns go by the clock, since timers stall in a hidden tab.
const deadlines = new WeakMap();
function remaining(element) {
  if (!deadlines.has(element)) deadlines.set(element, Date.now() + 1000 * element.dataset.seconds);
  return secondsUntil(deadlines.get(element));
}

function tick() {
  const expiry = find("#time-left");
  if (expiry) {
    const left = remaining(expiry);
    expiry.textContent = clock(left);
    if (left === 0 && !moving) {
      moving = true;
      location.replace(`/mfa/code?${new URLSearchParams({ next: find("[name=next]")?.value ?? "" })}`);
    }
  }
  const wait = find("#resend-wait");
  if (wait) {
    wait.textContent = `(available in ${remaining(wait)} s)`;
    wait.hidden = remaining(wait) === 0 || Boolean(find("[data-lost]"));
  }
  watchSession();
  renewAutofill();
}

// The idle warning. Another tab may have kept the session alive, so the server is asked before each step.
const warnAt = 120;
let askedAt = 0;
async function askSession(options) {
  const dialog = find("#idle");
  askedAt = Date.now();
  const answer = await fetch("/mfa/session", options).catch(() => null);
  if (answer?.status === 401) return location.reload();
  if (!answer?.ok) return;
  const { seconds, extendable } = await answer.json();
  deadlines.set(dialog, Date.now() + 1000 * seconds);
  find("#idle-extend").hidden = !extendable;
  if (seconds > warnAt) dialog.close();
  else if (!dialog.open && !dialog.dataset.dismissed) dialog.showModal();
  if (!extendable && dialog.open) dialog.dataset.dismissed = "yes";
}

function watchSession() {
  const dialog = find("#idle");
  if (!dialog) return;
  const left = remaining(dialog);
  find("#idle-left").textContent = clock(left);
  if (left <= warnAt && Date.now() - askedAt > (left === 0 ? 2000 : 15000)) askSession();
}

document.addEventListener("DOMContentLoaded", () => {
  find("#idle-extend")?.addEventListener("click", () => {
    askSession({ method: "POST", body: new URLSearchParams(new FormData(find("#idle form"))) });
  });
  tick();
  setInterval(tick, 1000);
});

// Passkeys. Binary fields travel as base64url.
const toBytes = (text) => Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));
function toText(bytes) {
  const base64 = btoa(String.fromCharCode(...new Uint8Array(bytes)));
  return base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

// passkeyAnswer has the browser make or use a passkey, and returns what the server is to be sent.
async function passkeyAnswer(publicKey, manner) {
  publicKey.challenge = toBytes(publicKey.challenge);
  if (publicKey.user) publicKey.user.id = toBytes(publicKey.user.id);
  for (const known of publicKey.allowCredentials ?? publicKey.excludeCredentials ?? []) known.id = toBytes(known.id);
  const credential = await navigator.credentials[publicKey.user ? "create" : "get"]({ publicKey, ...manner });
  const response = { transports: credential.response.getTransports?.() };
  for (const part of ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"]) {
    if (credential.response[part]) response[part] = toText(credential.response[part]);
  }
  return JSON.stringify({ id: credential.id, rawId: toText(credential.rawId), type: credential.type, response });
}

function passkeyTrouble(error) {
  const causes = {
    NotAllowedError: "The passkey prompt was cancelled or timed out.",
    InvalidStateError: "That device already holds a passkey for your account.",
    SecurityError: "Passkeys work only at this site's official address.",
    NetworkError: "We could not start a passkey sign-in. Check your connection and reload this page.",
  };
  return causes[error.name] ?? "This browser cannot use passkeys.";
}

async function askForPasskey(button) {
  try {
    button.form.elements.code.value = await passkeyAnswer(JSON.parse(button.dataset.passkey));
    button.form.requestSubmit();
  } catch (error) {
    find("#other-methods")?.setAttribute("open", "");
    complain(`${passkeyTrouble(error)} ${button.dataset.otherwise}`);
  }
}

// A passkey alone. A browser takes one request at a time, so the button's takes the place of autofill's.
let alone = null;
async function signInAlone(mediation) {
  alone?.stop.abort();
  const request = { mediation, stop: new AbortController(), renewAt: Infinity };
  const { signal } = request.stop;
  alone = request;
  try {
    const asked = await fetch("/mfa/login/passkey", { signal }).catch(() => null);
    if (!asked?.ok) throw new DOMException("", "NetworkError");
    const options = await asked.json();
    request.renewAt = Date.now() + options.timeout / 2;
    const answer = await passkeyAnswer(options, { mediation, signal });
    const form = find("#passkey-form");
    form.elements.answer.value = answer;
    form.elements.next.value = find("form[action='/mfa/login'] [name=next]").value;
    form.requestSubmit();
  } catch (error) {
    if (signal.aborted) return;
    // Nobody asked for autofill, so its failures go unsaid. One to reach the server is tried again.
    if (mediation !== "conditional") complain(`${passkeyTrouble(error)} Try again, or sign in with your password.`);
    else if (error.name === "NetworkError") return void (request.renewAt = Date.now() + 10000);
  }
  if (alone === request) alone = null;
}

async function offerAutofill() {
  if (!find("#passkey-form") || !(await window.PublicKeyCredential?.isConditionalMediationAvailable?.())) return;
  if (!alone && !moving) signInAlone("conditional");
}
document.addEventListener("DOMContentLoaded", offerAutofill);
document.addEventListener("focusin", ({ target }) => target.id === "oprid" && offerAutofill());
document.addEventListener("click", ({ target }) => {
  if (target.id === "passkey-alone" && alone?.mediation !== "optional") signInAlone("optional");
});

// Autofill waits as long as the page is open, and its challenge does not last that long.
function renewAutofill() {
  if (alone?.mediation === "conditional" && Date.now() >= alone.renewAt && !document.hidden) signInAlone("conditional");
}
