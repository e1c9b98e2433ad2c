import type { ReactNode } from "react";
import { Tab, TabList, TabPanel, Tabs } from "react-aria-components";
import type { Option } from "./inputs";

interface ScreenProps {
  title: string;
  subtitle?: ReactNode;
  actions?: ReactNode;
  children: ReactNode;
}

export function Screen({ title, subtitle, actions, children }: ScreenProps): ReactNode {
  return (
    <div className="screen">
      <header className="screen-head">
        <h1 className="clip">{title}</h1>
        <span className="muted clip spacer">{subtitle}</span>
        {actions}
      </header>
      {children}
    </div>
  );
}

interface TabsProps<T extends string> {
  label: string;
  tabs: readonly Option<T>[];
  value: T;
  onChange: (tab: T) => void;
  children: ReactNode;
}

export function Tabbed<T extends string>({ label, tabs, value, onChange, children }: TabsProps<T>): ReactNode {
  return (
    <Tabs
      className="tabbed"
      selectedKey={value}
      onSelectionChange={(key) => {
        const tab = tabs.find((each) => each.value === key);
        if (tab && tab.value !== value) onChange(tab.value);
      }}
    >
      <TabList className="tabs" aria-label={label}>
        {tabs.map((tab) => (
          <Tab key={tab.value} id={tab.value} className="tab">
            {tab.label}
            {tab.detail && <span className="detail">{tab.detail}</span>}
          </Tab>
        ))}
      </TabList>
      <TabPanel key={value} id={value} className="tab-panel">
        {children}
      </TabPanel>
    </Tabs>
  );
}

interface CardProps {
  title: ReactNode;
  actions?: ReactNode;
  className?: string;
  children?: ReactNode;
}

export function Card({ title, actions, className = "", children }: CardProps): ReactNode {
  return (
    <section className={`card ${className}`}>
      <div className="card-head">
        <h2>{title}</h2>
        {actions && <div className="line">{actions}</div>}
      </div>
      {children}
    </section>
  );
}
