type Theme = "system" | "light" | "dark";

/** Applies a theme and remembers it. Without one, it applies the one remembered. */
export function applyTheme(theme?: Theme): void {
  if (theme) localStorage.setItem("theme", theme);
  document.documentElement.dataset.theme = localStorage.getItem("theme") ?? "system";
}
