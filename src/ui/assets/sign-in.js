// Signs in without leaving the page, so that a dialog keeps its fragment, its window's name and what was typed.

import { one } from "./page.js";

/** @returns {Promise<void>} Settles once a sign-in has succeeded. */
export function signIn() {
  const area = one("#sign-in");
  if (area.dataset.ticket) {
    // Only a page of the bridge itself can receive this.
    window.opener?.postMessage({ ticket: area.dataset.ticket }, location.origin);
    window.close();
    return new Promise(() => {});
  }
  if ("required" in area.dataset) {
    one("input[required], button", area)?.focus();
  }
  return new Promise((done) => {
    const attempt = (/** @type {URLSearchParams} */ body) => send(area, body).then((isIn) => isIn && done());
    area.addEventListener("submit", (event) => {
      const form = /** @type {HTMLFormElement} */ (event.target);
      const entries = new FormData(form);
      if (entries.has("password")) {
        event.preventDefault();
        event.stopPropagation();
        form.prepend(one("#alert", area));
        attempt(new URLSearchParams(/** @type {string[][]} */ ([...entries])));
      }
    });
    const issuer = one("[data-issuer]", area);
    issuer?.addEventListener("click", () => {
      const url = issuer.dataset.issuer;
      if (window.parent === window && document.body.classList.contains("window")) {
        return location.assign(`${url}?${new URLSearchParams({ next: location.href })}`);
      }
      // Issuers refuse to be framed.
      const popup = window.open(url, "_blank", "popup,width=520,height=680");
      addEventListener("message", ({ source, origin, data }) => {
        if (source === popup && origin === location.origin && data.ticket) {
          attempt(new URLSearchParams({ ticket: data.ticket }));
        }
      });
    });
  });
}

/**
 * @param {HTMLElement} area
 * @param {URLSearchParams} body
 * @returns {Promise<boolean>}
 */
async function send(area, body) {
  const alert = one("#alert", area);
  alert.hidden = true;
  try {
    const response = await fetch(area.dataset.url ?? "", { method: "POST", body, headers: { Accept: "text/html" } });
    if (response.ok) {
      return true;
    }
    alert.textContent = one("#alert", new DOMParser().parseFromString(await response.text(), "text/html")).textContent;
  } catch {
    alert.textContent = "The bridge could not be reached.";
  }
  alert.hidden = false;
  alert.scrollIntoView({ block: "nearest" });
  return false;
}
