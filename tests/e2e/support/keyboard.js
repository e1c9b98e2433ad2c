import { eventually } from "./desktop.js";
import { KEY, Window } from "./window.js";

const MOST_KEYS = 150;

/** Runs in the page. The next key that brings the focus to `target`, or works it; and whether that is the last. */
function nextKey(target) {
  const focus = document.activeElement;
  const isAhead = (from, to) => Boolean(from.compareDocumentPosition(to) & Node.DOCUMENT_POSITION_FOLLOWING);
  const group =
    target.closest(".picker") ??
    target.closest("[role=grid], [role=tree], [role=tablist], [role=toolbar], [role=radiogroup], [role=listbox]");
  const control = target.matches("label") ? target.querySelector("input") : target;
  if (!(group ? group.contains(focus) && !focus.matches(".sort") : control === focus)) {
    const pane = target.closest(".workbench > *");
    return [pane && !pane.contains(focus) ? "f6" : isAhead(focus, group ?? control) ? "tab" : "back"];
  }
  const pointed =
    document.getElementById(focus.getAttribute("aria-activedescendant")) ??
    group?.querySelector("[aria-selected=true].row");
  const current = group?.matches("[role=grid], [role=tree], .popover") ? pointed : focus;
  if (current === control) {
    const isChosenByArrival = target.matches("[role=gridcell], [role=row], [role=treeitem], [role=tab], input");
    return [isChosenByArrival ? null : target.matches("label") ? "space" : "enter", true];
  }
  if (!current) return ["down"];
  const isSideways =
    group.matches("[role=tablist], [role=toolbar]") ||
    (target.matches("[role=gridcell]") && current.parentElement === target.parentElement);
  return [isAhead(current, control) ? (isSideways ? "right" : "down") : isSideways ? "left" : "up"];
}

/** The same window, with every click replaced by the keys that reach and work that control. */
export class KeyboardWindow extends Window {
  async clickOn(finder, ...args) {
    for (let pressed = 0; pressed < MOST_KEYS; pressed++) {
      const [key, isLast] = await eventually(async () => this.run(nextKey, await this.element(finder, ...args)));
      if (key) await this.press(key === "back" ? [KEY.shift, KEY.tab] : KEY[key]);
      if (isLast) return;
    }
    throw new Error(`The keyboard does not reach ${JSON.stringify(args)}`);
  }
}
