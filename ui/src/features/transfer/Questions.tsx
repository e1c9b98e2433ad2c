import type { ReactNode } from "react";
import type { ImportQuestion } from "~/bindings";
import { type Option, Select } from "~/components/inputs";
import { quoted } from "~/words";

interface Props {
  questions: ImportQuestion[];
  /** An id may be `SET.*`, for all the open questions of a set. */
  onAnswer: (id: string, value: string) => void;
}

function isOpen(question: ImportQuestion): boolean {
  return question.answer === null && question.default === null;
}

/** What an import asks: single questions first, then each set, and last the columns of a table. */
export function Questions({ questions, onAnswer }: Props): ReactNode {
  // The columns need no answer, and would push those that do out of sight.
  const sets = questions.map(({ group }) => group).filter((group) => group !== "Columns");
  const groups = [...new Set([null, ...sets, "Columns"])];
  return groups.map((group) => {
    const own = questions.filter((question) => question.group === group);
    const open = own.filter(isOpen);
    const [first] = open;
    return (
      own.length > 0 && (
        <section key={group} className="questions" aria-label={group ?? "Questions"}>
          {group && (
            <div className="line">
              <h3>{group}</h3>
              <span className="spacer" />
              {first && open.length > 1 && (
                <Select
                  label={`All the open ones under ${group}`}
                  placeholder="Answer all the open ones…"
                  value={null}
                  options={first.choices}
                  onChange={(value) => onAnswer(`${first.id.split(".")[0]}.*`, value)}
                />
              )}
            </div>
          )}
          {own.map((question) => (
            <Question key={question.id} question={question} onAnswer={onAnswer} />
          ))}
        </section>
      )
    );
  });
}

function Question({ question, onAnswer }: { question: ImportQuestion } & Pick<Props, "onAnswer">): ReactNode {
  const { id, text, samples, choices, suggestion } = question;
  const options: Option[] = choices.map((choice) => ({
    ...choice,
    detail: choice.value === suggestion ? "likely" : null,
  }));
  return (
    <div className={isOpen(question) ? "question open" : "question"}>
      <span>
        {quoted(text)}
        {id !== "kind" && <span className="help clip">{samples.join(" · ")}</span>}
      </span>
      <Select
        label={text}
        value={question.answer ?? question.default}
        options={options}
        onChange={(value) => onAnswer(id, value)}
      />
    </div>
  );
}
