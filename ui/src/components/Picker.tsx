import { useQuery } from "@tanstack/react-query";
import { ChevronDown, Plus, X } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Autocomplete, Dialog, DialogTrigger, ListBox, ListBoxItem, Popover } from "react-aria-components";
import { useCommand } from "~/api/queries";
import { commands, type Source } from "~/bindings";
import { messageOf } from "~/state/toasts";
import { matches } from "~/words";
import { Button } from "./Button";
import { keyOf, type Option, SearchBox } from "./inputs";

/** What a picker offers for the text typed so far. */
export interface Offer {
  /** Tells one offer from another, for caching. */
  key: unknown;
  load: (search: string) => Promise<{ items: readonly Option[]; note?: string | null }>;
  /** Where the labels of values already chosen come from, unless they are among `known`. */
  source?: Source;
  known?: readonly Option[];
}

export function offerFrom(source: Source): Offer {
  return { key: source, source, load: (search) => commands.choices(source, search) };
}

/** A fixed list. With `custom`, whatever is typed is offered too. */
export function offerOf(known: readonly Option[], custom?: (text: string) => Option[]): Offer {
  const load = async (search: string): Promise<{ items: Option[] }> => {
    const found = known.filter((option) => matches(option.label, search));
    const typed = search.trim() && custom ? custom(search.trim()) : [];
    return { items: [...found, ...typed.filter((option) => !found.some((each) => each.value === option.value))] };
  };
  return { key: known, known, load };
}

export const PRINCIPALS = offerFrom({ kind: "principals" });

/** What people call these values. */
export function useLabels(offer: Offer, values: string[]): (value: string) => Option {
  const { data } = useCommand("labels", offer.source && values.length > 0 ? [offer.source, values] : null);
  return (value) =>
    [...(offer.known ?? []), ...(data ?? [])].find((each) => each.value === value) ?? { value, label: value };
}

interface PickerProps {
  label: string;
  offer: Offer;
  onPick: (value: string) => void;
  /** Values not to offer. */
  taken?: readonly string[];
  /** The button that opens it. */
  children: ReactNode;
}

/** A searchable list in a popover. */
export function Picker({ children, onPick, ...list }: PickerProps): ReactNode {
  const [isOpen, setOpen] = useState(false);
  const pick = (value: string): void => {
    setOpen(false);
    onPick(value);
  };
  return (
    <DialogTrigger isOpen={isOpen} onOpenChange={setOpen}>
      {children}
      <Popover className="popover picker" placement="bottom start" offset={4}>
        <Dialog aria-label={list.label}>
          <PickList {...list} onPick={pick} />
        </Dialog>
      </Popover>
    </DialogTrigger>
  );
}

export function PickList({
  label,
  offer,
  onPick,
  taken = [],
  prompt = "Type to find or enter",
}: Omit<PickerProps, "children"> & { prompt?: string }): ReactNode {
  const [search, setSearch] = useState("");
  const { data, error, isPlaceholderData } = useQuery({
    queryKey: ["offer", label, offer.key, search],
    queryFn: () => offer.load(search),
  });
  const items = (data?.items ?? []).filter((option) => !taken.includes(option.value));
  const note = error ? messageOf(error) : (data?.note ?? (data && items.length === 0 ? "Nothing matches." : null));
  // While the list is still that of an earlier text, Enter must not pick from it.
  const pick = (value: string): void => void (isPlaceholderData || onPick(value));
  return (
    <Autocomplete inputValue={search} onInputChange={setSearch}>
      <SearchBox label={prompt} autoFocus leadsList />
      <ListBox className={isPlaceholderData ? "options stale" : "options"} aria-label={label}>
        {items.map((option) => (
          <ListBoxItem
            key={option.value}
            id={keyOf(option)}
            className="option"
            textValue={option.label}
            onAction={() => pick(option.value)}
          >
            <span className="clip">{option.label}</span>
            {option.detail && <span className="detail">{option.detail}</span>}
          </ListBoxItem>
        ))}
      </ListBox>
      {note && <p className="picker-note">{note}</p>}
    </Autocomplete>
  );
}

interface OneProps {
  label: string;
  offer: Offer;
  value: string | null;
  onChange: (value: string | null) => void;
  /** What having no value is called. With it, the value can be cleared. */
  none?: string;
  /** The value's label, where the caller already knows it. */
  text?: string;
}

const NONE = "\0";

export function PickOne({ label, offer, value, onChange, none, text }: OneProps): ReactNode {
  const labelOf = useLabels(offer, value === null || text ? [] : [value]);
  const load: Offer["load"] = async (search) => {
    const found = await offer.load(search);
    return {
      ...found,
      items: none && value !== null && !search ? [{ value: NONE, label: none }, ...found.items] : found.items,
    };
  };
  const shown = value === null ? (none ?? "Choose…") : text || labelOf(value).label;
  return (
    <Picker label={label} offer={{ ...offer, load }} onPick={(picked) => onChange(picked === NONE ? null : picked)}>
      <Button className="pick-one" aria-label={`${label}: ${shown}`}>
        <span className={value === null ? "clip muted" : "clip"}>{shown}</span>
        <ChevronDown aria-hidden />
      </Button>
    </Picker>
  );
}

interface ManyProps {
  label: string;
  offer: Offer;
  values: string[];
  onChange: (values: string[]) => void;
  /** What having no values means. */
  none?: string;
}

export function PickMany({ label, offer, values, onChange, none }: ManyProps): ReactNode {
  const labelOf = useLabels(offer, values);
  return (
    <div className="tags">
      {values.length === 0 && none && <span className="muted">{none}</span>}
      {[...new Set(values)].map((value) => (
        <Tag key={value} option={labelOf(value)} onRemove={() => onChange(values.filter((each) => each !== value))} />
      ))}
      <Picker label={label} offer={offer} taken={values} onPick={(value) => onChange([...values, value])}>
        <Button look="quiet" icon={Plus} aria-label={`Add to ${label}`}>
          Add
        </Button>
      </Picker>
    </div>
  );
}

export function Tag({ option, onRemove }: { option: Option; onRemove: () => void }): ReactNode {
  return (
    <span className="tag">
      <span className="clip">{option.label}</span>
      {option.detail && <span className="detail">{option.detail}</span>}
      <Button look="quiet" icon={X} aria-label={`Remove ${option.label}`} onPress={onRemove} />
    </span>
  );
}
