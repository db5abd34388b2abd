// The dispatcher's pages are made by the server. This logs in, posts what a button says, and keeps them fresh.
const REFRESH_MS = 3000;
const CHECK_IN_MS = 10000;
const root = location.pathname.replace(/(vehicles\/[^/]*)?$/, "");
const trouble = document.getElementById("trouble");
let isPressed = false;
let refreshes = 0;
let checkedInAt = 0;

function complain(words) {
  trouble.textContent = words;
  trouble.hidden = !words;
}

async function logIn(token) {
  // A header holds bytes, so a token beyond ASCII goes as its UTF-8.
  const bytes = String.fromCharCode(...new TextEncoder().encode(token.trim()));
  const answer = await fetch(`${root}login`, { method: "POST", headers: { Authorization: `Bearer ${bytes}` } });
  if (answer.ok) location.reload();
  else complain("That is not the server's token.");
}

function swap(old, fresh) {
  const key = (card) => card.querySelector("summary").textContent;
  const before = new Map([...old.querySelectorAll("details")].map((card) => [key(card), card]));
  const places = [...fresh.querySelectorAll("details")].map((card) => {
    const earlier = before.get(key(card));
    const { scrollTop, scrollLeft } = earlier?.querySelector(".scroll") ?? {};
    if (earlier) card.open = earlier.open;
    return [card.querySelector(".scroll"), { top: scrollTop, left: scrollLeft }];
  });
  old.replaceWith(fresh);
  for (const [box, place] of places) box.scrollTo(place);
}

async function refresh() {
  const number = ++refreshes;
  const answer = await fetch(location.pathname, { signal: AbortSignal.timeout(20000) });
  if (answer.status === 401) return location.reload();
  if (!answer.ok) throw new Error(answer.statusText);
  const page = new DOMParser().parseFromString(await answer.text(), "text/html");
  const parts = ["header", "main"].map((name) => [name, document.adoptNode(page.querySelector(name))]);
  await Promise.allSettled([...parts[1][1].querySelectorAll("img")].map((picture) => picture.decode()));
  if (number !== refreshes || isPressed) return;
  document.body.className = page.body.className;
  for (const [name, fresh] of parts) swap(document.querySelector(name), fresh);
}

async function post(button) {
  const headers = { "Content-Type": "application/json", "X-Wattroute-Page": "1" };
  const answer = await fetch(button.dataset.post, { method: "POST", headers, body: button.dataset.body });
  if (!answer.ok) throw new Error((await answer.json()).detail);
}

async function press(button) {
  button.disabled = true;
  try {
    await post(button);
    complain("");
    await refresh();
  } catch (error) {
    button.disabled = false;
    complain(`That may not have been recorded (${error.message}). Try again.`);
  }
}

async function keepFresh() {
  const stale = "The server does not answer, so this page is out of date.";
  try {
    const waiting = document.getElementById("check-in");
    if (waiting && Date.now() > checkedInAt + CHECK_IN_MS) {
      checkedInAt = Date.now();
      await post(waiting);
    }
    if (!document.hidden) await refresh();
    if (trouble.textContent === stale) complain("");
  } catch {
    complain(stale);
  }
  setTimeout(keepFresh, REFRESH_MS);
}

const form = document.getElementById("login");
const linked = location.hash.slice(1);
if (linked) history.replaceState(null, "", location.pathname);
if (form) {
  const attempt = (token) => logIn(token).catch(() => complain("The server does not answer."));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    attempt(form.elements.token.value);
  });
  if (linked) attempt(linked);
} else {
  // A page that changed under a finger would lose the tap, or give it to another stop.
  addEventListener("pointerdown", () => (isPressed = true));
  for (const name of ["pointerup", "pointercancel"]) addEventListener(name, () => (isPressed = false));
  addEventListener("click", ({ target }) => target.dataset?.post && press(target));
  setTimeout(keepFresh, REFRESH_MS);
}
