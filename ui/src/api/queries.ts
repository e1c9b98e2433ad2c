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

/**
 * Asks the engine. Without arguments (`null`) it asks nothing. A question that fails has no answer, even if it had one
 * before the last write.
 */
export function useCommand<K extends keyof Commands>(
  name: K,
  args: Parameters<Commands[K]> | null,
): Pick<UseQueryResult<Answer<K>, unknown>, "data" | "error" | "isPlaceholderData" | "refetch"> {
  const command = commands[name] as (...args: Parameters<Commands[K]>) => Promise<Answer<K>>;
  const { data, error, isPlaceholderData, refetch } = useQuery({
    queryKey: [name, args],
    queryFn: () => (args ? command(...args) : Promise.reject()),
    enabled: args !== null,
    ...(args === null && { placeholderData: undefined }),
  });
  // The outline is kept, since the whole window stands on it.
  return { data: error && name !== "outline" ? undefined : data, error, isPlaceholderData, refetch };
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
  const command = commands[name] as (...args: Parameters<Commands[K]>) => Promise<Answer<K>>;
  const asked = args({ offset, limit: STEP * 3 });
  const {
    data: latest,
    error,
    isPlaceholderData,
    refetch,
  } = useQuery({
    queryKey: [name, asked],
    queryFn: async () => ({ offset, asked, answer: await command(...asked) }),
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
