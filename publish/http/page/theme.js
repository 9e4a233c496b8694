// Light or dark: as the system has it, until the user chooses the other.

const system = matchMedia("(prefers-color-scheme: dark)");
const systemTheme = () => (system.matches ? "dark" : "light");

/** A browser may forbid storage, and then the choice lasts until the page is left. */
function storage() {
  try {
    return localStorage ?? {};
  } catch {
    return {};
  }
}

function apply(theme) {
  document.documentElement.dataset.theme = theme;
  document.dispatchEvent(new Event("themechange"));
}

export function startTheme(toggle) {
  const kept = storage();
  const follow = () => apply(kept.theme ?? systemTheme());
  system.addEventListener("change", follow);
  toggle.addEventListener("click", () => {
    kept.theme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
    if (kept.theme === systemTheme()) delete kept.theme;
    follow();
  });
  follow();
}

/** One of the colours of theme.css, for drawing on a canvas. */
export function themeColour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}
