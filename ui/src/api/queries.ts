import { keepPreviousData, notifyManager, QueryClient, type UseQueryResult, useQuery } from "@tanstack/react-query";
import { useCallback, useState } from "react";
import { flushSync } from "react-dom";
import { commands } from "~/bindings";

type Commands = typeof commands;
type Answer<K extends keyof Commands> = Awaited<ReturnType<Commands[K]>>;

/** An answer holds until the next write, and is dropped with the last screen that shows it. */
export const queryClient = new QueryClient({
  defaultOptions: {
    queries: { staleTime: Infinity, gcTime: 0, retry: false, networkMode: "always", placeholderData: keepPreviousData },
  },
});

/** Answers that can take long. Nothing waits for them. */
const SLOW = new Set<unknown>([
  "health",
  "findings",
  "links",
  "review",
  "affected",
  "fixes",
  "sincePublished",
  "overview",
  "whoCan",
  "startingRules",
  "catalogue",
  "enforcement",
  "script",
  "audit",
]);

/** So is whatever the simulator asks of a database. */
function isSlow([name, args]: readonly unknown[]): boolean {
  return SLOW.has(name) || (Array.isArray(args) && args[0]?.live === true);
}

/** How long an answer waits for the others, in milliseconds. */
const LONGEST_HOLD = 100;

let isHolding = false;
const untold: (() => void)[] = [];
/** Settles once the quick answers are on screen. Slow questions would take the processor from that. */
let painted: Promise<unknown> = Promise.resolve();

function tellScreens(): void {
  for (const tell of untold.splice(0)) tell();
}

notifyManager.setScheduler((tell) => {
  if (untold.push(tell) === 1) setTimeout(() => isHolding || tellScreens());
});

/**
 * Asks every question again. The answers are drawn together, with whatever `alongside` sets: one by one they would
 * cost a redraw each, and show a mix of before and after.
 */
export async function askAgain(alongside: () => void): Promise<void> {
  const release = (): void => {
    isHolding = false;
    tellScreens();
  };
  isHolding = true;
  const timer = setTimeout(release, LONGEST_HOLD);
  // A read that began earlier must not be taken for a new one.
  await queryClient.cancelQueries();
  await queryClient.invalidateQueries({ predicate: (query) => !isSlow(query.queryKey) });
  clearTimeout(timer);
  flushSync(() => {
    release();
    alongside();
  });
  painted = new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  void queryClient.invalidateQueries({ predicate: (query) => isSlow(query.queryKey) });
}

/** Asks every question again, after a change outside the workspace. */
export function refresh(): Promise<void> {
  return askAgain(() => undefined);
}

async function ask<K extends keyof Commands>(name: K, args: Parameters<Commands[K]>): Promise<Answer<K>> {
  if (isSlow([name, args])) await painted;
  return (commands[name] as (...args: Parameters<Commands[K]>) => Promise<Answer<K>>)(...args);
}

/**
 * Asks the engine. Without arguments (`null`) it asks nothing. A question that fails has no answer, even if it had one
 * before the last write.
 */
export function useCommand<K extends keyof Commands>(
  name: K,
  args: Parameters<Commands[K]> | null,
): Pick<UseQueryResult<Answer<K>, unknown>, "data" | "error" | "isPlaceholderData" | "isFetching" | "refetch"> {
  const query = useQuery({
    queryKey: [name, args],
    queryFn: () => (args ? ask(name, args) : Promise.reject()),
    enabled: args !== null,
    ...(args === null && { placeholderData: undefined }),
  });
  const { data, error, isPlaceholderData, refetch } = query;
  return {
    // The outline is kept, since the whole window stands on it.
    data: error && name !== "outline" ? undefined : data,
    error,
    isPlaceholderData,
    refetch,
    // Reading it is what has a screen redrawn when it changes.
    get isFetching() {
      return query.isFetching;
    },
  };
}

interface Slice {
  offset: number;
  limit: number;
}

/** The rows of a long list that are near the screen. */
export interface Rows<Row> {
  count: number;
  at: (index: number) => Row | undefined;
  /** Says which row is now the first on screen. */
  scrolledTo?: (index: number) => void;
}

interface Paged<Row, Whole, Args> extends Rows<Row> {
  answer: Whole | undefined;
  /** The question that `answer` is to. */
  asked: Args | undefined;
  error: unknown;
  refetch: () => unknown;
  offset: number;
  /** The answer is still that to an earlier question. */
  isStale: boolean;
}

const STEP = 40;

export function usePaged<K extends keyof Commands, Row>(
  name: K,
  args: (slice: Slice) => Parameters<Commands[K]>,
  page: (answer: Answer<K>) => { rows: Row[]; count: number },
): Paged<Row, Answer<K>, Parameters<Commands[K]>> {
  const [offset, setOffset] = useState(0);
  const asked = args({ offset, limit: STEP * 3 });
  const {
    data: latest,
    error,
    isPlaceholderData,
    refetch,
  } = useQuery({
    queryKey: [name, asked],
    queryFn: async () => ({ offset, asked, answer: await ask(name, asked) }),
  });
  const data = error ? undefined : latest;
  const shown = data && page(data.answer);
  const scrolledTo = useCallback(
    (index: number) => setOffset(Math.max(0, (Math.floor(index / STEP) - 0.5) * STEP)),
    [],
  );
  return {
    count: shown?.count ?? 0,
    at: (index) => shown?.rows[index - (data?.offset ?? 0)],
    scrolledTo,
    answer: data?.answer,
    asked: data?.asked,
    error,
    refetch,
    offset,
    isStale: isPlaceholderData,
  };
}

export function rowsOf<Row>(rows: readonly Row[]): Rows<Row> {
  return { count: rows.length, at: (index) => rows[index] };
}
