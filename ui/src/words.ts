export function capitalise(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** "1 role", "1,200 roles". */
export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
}

/** Text without case or accents, for filter boxes. */
export function fold(text: string): string {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}

export function matches(text: string, search: string): boolean {
  return fold(text).includes(fold(search.trim()));
}

/** A key for something that the user named in words: "Opened by" becomes `opened_by`. */
export function keyFor(name: string): string {
  return name
    .trim()
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, "_")
    .replace(/^_|_$/g, "");
}

export function when(time: string): string {
  return new Date(time).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
}

/** ISO 8601 for a date typed with or without a time, if it is a real one. */
export function typedDate(text: string): string | null {
  const iso = text.trim().replace(" ", "T");
  const day = iso.slice(0, 10);
  const isShaped = /^\d{4}-\d\d-\d\d(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d)?)?$/.test(iso);
  return isShaped && !Number.isNaN(Date.parse(iso)) && new Date(day).toISOString().startsWith(day) ? iso : null;
}

/** A number as typed, with a point for decimals. A comma could mean either, so it is no number. */
export function typedNumber(text: string): number | null {
  const number = Number(text);
  return /^-?\d+(\.\d+)?$/.test(text.trim()) && Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : null;
}

/** A message that was written for a terminal too, with quotation marks in place of its backticks. */
export function quoted(message: string): string {
  return message.replace(/`([^`\n]*)`/g, "“$1”");
}

export function versionName(number: number): string {
  return number === 0 ? "The starting point" : `Version ${number}`;
}

/** "a, b and c", or "a, b and 3 more". */
export function listed(items: string[], most = items.length): string {
  const shown = items.length > most ? [...items.slice(0, most), `${items.length - most} more`] : items;
  return new Intl.ListFormat("en-GB").format(shown);
}
