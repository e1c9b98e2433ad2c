import { Clock } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Dialog, DialogTrigger, Popover } from "react-aria-components";
import { useCommand } from "~/api/queries";
import { Button } from "~/components/Button";
import { Row, TextInput } from "~/components/inputs";
import { freeOffer } from "~/components/offers";
import { PickOne } from "~/components/Picker";
import { useOutline } from "~/state/outline";
import { simulate, useSimulation, useSimulator } from "~/state/simulator";
import { typedDate } from "~/words";

/** The site and the clock. */
export function Occasion(): ReactNode {
  const { sites, time_zone } = useOutline();
  const setting = useSimulator((state) => state.setting);
  const menu = useCommand("menu", [useSimulation(0)]).data;
  const site = setting.site ?? "main";
  const time = setting.now?.replace("T", " ") ?? "";
  const setTime = (text: string): void => simulate({ setting: { ...setting, now: typedDate(text) } });
  const [isOpen, setOpen] = useState(false);
  // The button goes with the time. Closing hands the focus back, where it would otherwise be lost.
  const skipTo = (moment: string): void => {
    setOpen(false);
    simulate({ setting: { ...setting, now: moment || null } });
  };
  return (
    <DialogTrigger isOpen={isOpen} onOpenChange={setOpen}>
      <Button look="quiet" icon={Clock} className={setting.now || site !== "main" ? "occasion set" : "occasion"}>
        <span className="clip">
          site {site} · {time.slice(0, 16) || "now"}
        </span>
      </Button>
      <Popover className="popover" placement="bottom end" offset={4}>
        <Dialog className="occasion-form" aria-label="Site and clock">
          <Row label="Site">
            <PickOne
              label="Site"
              offer={freeOffer(sites, "another site")}
              value={site}
              onChange={(next) => simulate({ setting: { ...setting, site: next === "main" ? null : next } })}
            />
          </Row>
          <Row label="Clock" help={`In the policy's time zone, ${time_zone ?? "UTC"}.`}>
            <TextInput
              label="Clock"
              value={time}
              placeholder="YYYY-MM-DD HH:MM"
              check={(text) => (text.trim() && !typedDate(text) ? "Write a time as 2026-03-18 14:30." : null)}
              onCommit={setTime}
            />
            {setting.now && (
              <Button look="link" onPress={() => skipTo("")}>
                Back to now
              </Button>
            )}
          </Row>
          {menu && menu.ends.length > 0 && (
            <Row label="Ends" help={`What ${menu.person} holds for a time.`}>
              {menu.ends.map(({ what, until, from, has_passed }) => (
                <p key={what} className="end">
                  {what} {has_passed ? "lasted" : "lasts"} until {until}.{" "}
                  {!has_passed && (
                    <Button look="link" onPress={() => skipTo(from)}>
                      Go past it
                    </Button>
                  )}
                </p>
              ))}
            </Row>
          )}
        </Dialog>
      </Popover>
    </DialogTrigger>
  );
}
