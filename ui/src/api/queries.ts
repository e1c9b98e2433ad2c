import { keepPreviousData, QueryClient, type UseQueryResult, useQuery } from "@tanstack/react-query";
import { useCallback, useState } from "react";
import { commands } from "~/bindings";

type Commands = typeof commands;
type Answer<K extends keyof Commands> = Awaited<ReturnType<Commands[K]>>;

/** An answer holds until the next write, and is dropped with the last screen that shows it. */
export const queryClient = new QueryClient({
  defaultOptions: {
    queries: { staleTime: Infinity, gcTime: 0, retry: false, networkMode: "always", placeholderData: keepPreviousData },
  },
});

/** Asks the engine. Without arguments (`null`) it asks nothing. */
export function useCommand<K extends keyof Commands>(
  name: K,
  args: Parameters<Commands[K]> | null,
): UseQueryResult<Answer<K>, unknown> {
  const command = commands[name] as (...args: Parameters<Commands[K]>) => Promise<Answer<K>>;
  return useQuery({
    queryKey: [name, args],
    queryFn: () => (args ? command(...args) : Promise.reject()),
    enabled: args !== null,
    ...(args === null && { placeholderData: undefined }),
  });
}

export interface Slice {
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

interface Paged<Row, Whole> extends Rows<Row> {
  answer: Whole | undefined;
  error: unknown;
  offset: number;
  /** The answer is still that to an earlier question. */
  isStale: boolean;
}

const STEP = 40;

export function usePaged<K extends keyof Commands, Row>(
  name: K,
  args: (slice: Slice) => Parameters<Commands[K]>,
  page: (answer: Answer<K>) => { rows: Row[]; count: number },
): Paged<Row, Answer<K>> {
  const [offset, setOffset] = useState(0);
  const command = commands[name] as (...args: Parameters<Commands[K]>) => Promise<Answer<K>>;
  const asked = args({ offset, limit: STEP * 3 });
  const { data, error, isPlaceholderData } = useQuery({
    queryKey: [name, asked],
    queryFn: async () => ({ offset, answer: await command(...asked) }),
  });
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
    error,
    offset,
    isStale: isPlaceholderData,
  };
}

export function rowsOf<Row>(rows: readonly Row[]): Rows<Row> {
  return { count: rows.length, at: (index) => rows[index] };
}
