import { Check, ChevronDown, Search } from "lucide-react";
import { type ReactNode, useId, useState } from "react";
import * as Aria from "react-aria-components";

export interface Option<T extends string = string> {
  value: T;
  label: string;
  detail?: string | null;
}

/** An id for a list's item, which may not be empty as a value may. */
export function keyOf(option: Option): string {
  return `:${option.value}`;
}

/** A label beside its control, with an optional line of help. */
export function Row({ label, help, children }: { label: string; help?: ReactNode; children: ReactNode }): ReactNode {
  return (
    <div className="form-row">
      <span className="form-label">{label}</span>
      <div className="form-control">
        {children}
        {help && <p className="help">{help}</p>}
      </div>
    </div>
  );
}

interface TextProps {
  label: string;
  value: string;
  /** Called on Enter and on leaving the field, if the text has changed. */
  onCommit?: (text: string) => void;
  /** Called on each key. */
  onChange?: (text: string) => void;
  /** What is wrong with the text, if anything. Such text is not committed. */
  check?: (text: string) => string | null;
  placeholder?: string;
  autoFocus?: boolean;
  isSecret?: boolean;
}

export function TextInput(props: TextProps): ReactNode {
  const { label, value, onCommit, onChange, check, placeholder, autoFocus, isSecret } = props;
  const [typed, setTyped] = useState<string | null>(null);
  const [problem, setProblem] = useState<string | null>(null);
  const problemId = useId();
  const finish = (keep: boolean): void => {
    const isNew = keep && typed !== null && typed !== value;
    const found = isNew ? (check?.(typed) ?? null) : null;
    setProblem(found);
    if (found) return;
    if (isNew) onCommit?.(typed);
    setTyped(null);
  };
  return (
    <span className="text-input">
      <Aria.Input
        className="input"
        {...(isSecret && { type: "password", autoComplete: "off" })}
        aria-label={label}
        aria-invalid={problem !== null}
        aria-describedby={problem ? problemId : undefined}
        value={typed ?? value}
        placeholder={placeholder}
        autoFocus={autoFocus}
        spellCheck={false}
        onChange={(event) => (onChange ?? setTyped)(event.target.value)}
        onBlur={() => finish(true)}
        onKeyDown={(event) => {
          if (event.key === "Enter" || event.key === "Escape") finish(event.key === "Enter");
        }}
      />
      {problem && (
        <span id={problemId} className="problem" role="alert">
          {problem}
        </span>
      )}
    </span>
  );
}

interface SearchProps {
  label: string;
  value?: string;
  onChange?: (text: string) => void;
  autoFocus?: boolean;
  isNarrow?: boolean;
  /** The arrow keys move through a list below it. */
  leadsList?: boolean;
}

export function SearchBox({ label, isNarrow, leadsList, ...rest }: SearchProps): ReactNode {
  return (
    <Aria.SearchField className={isNarrow ? "search-box narrow" : "search-box"} aria-label={label} {...rest}>
      <Search aria-hidden />
      <Aria.Input
        placeholder={label}
        spellCheck={false}
        {...(leadsList && { role: "combobox", "aria-expanded": true })}
      />
    </Aria.SearchField>
  );
}

interface ChoiceProps<T extends string> {
  label: string;
  value: T | null;
  options: readonly Option<T>[];
  onChange: (value: T) => void;
}

export function Select<T extends string>(props: ChoiceProps<T> & { prefix?: string; placeholder?: string }): ReactNode {
  const { label, value, options, onChange, prefix, placeholder = "Choose…" } = props;
  const chosen = options.find((option) => option.value === value);
  return (
    <Aria.Select
      className="select"
      aria-label={label}
      value={chosen ? keyOf(chosen) : null}
      onChange={(key) => {
        const option = options.find((each) => keyOf(each) === key);
        if (option) onChange(option.value);
      }}
    >
      <Aria.Button className="button plain">
        <Aria.SelectValue className={chosen ? "clip" : "clip muted"}>
          {`${prefix ?? ""}${chosen?.label ?? placeholder}`}
        </Aria.SelectValue>
        <ChevronDown aria-hidden />
      </Aria.Button>
      <Aria.Popover className="popover" placement="bottom start" offset={4}>
        <Aria.ListBox className="options">
          {options.map((option) => (
            <Aria.ListBoxItem key={option.value} id={keyOf(option)} className="option" textValue={option.label}>
              <span className="clip">{option.label}</span>
              {option.detail && <span className="detail">{option.detail}</span>}
            </Aria.ListBoxItem>
          ))}
        </Aria.ListBox>
      </Aria.Popover>
    </Aria.Select>
  );
}

/** A few buttons of which one is pressed. */
export function Segments<T extends string>({ label, value, options, onChange }: ChoiceProps<T>): ReactNode {
  return (
    <Aria.Toolbar className="segments" aria-label={label}>
      {options.map((option) => (
        <Aria.ToggleButton
          key={option.value}
          className="button plain"
          isSelected={option.value === value}
          onPress={() => onChange(option.value)}
        >
          {option.label}
        </Aria.ToggleButton>
      ))}
    </Aria.Toolbar>
  );
}

/** Choices that each need a sentence. */
export function Radios<T extends string>({ label, value, options, onChange }: ChoiceProps<T>): ReactNode {
  return (
    <Aria.RadioGroup className="radios" aria-label={label} value={value} onChange={(chosen) => onChange(chosen as T)}>
      {options.map((option) => (
        <Aria.Radio key={option.value} value={option.value} className="tickable">
          <span className="tick round" />
          <span>
            {option.label}
            {option.detail && <span className="help">{option.detail}</span>}
          </span>
        </Aria.Radio>
      ))}
    </Aria.RadioGroup>
  );
}

interface CheckboxProps {
  checked: boolean;
  onChange: (checked: boolean) => void;
  help?: string;
  children: ReactNode;
}

export function Checkbox({ checked, onChange, help, children }: CheckboxProps): ReactNode {
  return (
    <Aria.Checkbox className="tickable" isSelected={checked} onChange={onChange}>
      <span className="tick">{checked && <Check aria-hidden />}</span>
      <span>
        {children}
        {help && <span className="help">{help}</span>}
      </span>
    </Aria.Checkbox>
  );
}
