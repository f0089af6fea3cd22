import { CircleAlert, Compass, Menu } from "lucide-react";
import { Component, type ReactNode, useEffect } from "react";
import { Link, Route, Switch } from "wouter";
import { PAGES, type PageEntry } from "../pages.js";
import { useCan } from "../session/session.js";
import { Button, IconButton } from "../ui/button.js";
import { Dialog, useDialog } from "../ui/dialog.js";
import { decodeSegment, goTo, usePath } from "../ui/location.js";
import { Page } from "../ui/page.js";
import { useShortcuts } from "../ui/shortcuts.js";
import { Empty, Forbidden } from "../ui/states.js";
import { Help } from "./help.js";
import { Palette } from "./palette.js";
import { Sidebar, useMenu } from "./sidebar.js";
import "./dialogs.css";

export function Shell(): ReactNode {
  const path = usePath();
  const [dialog, open] = useDialog();
  const onSearch = (): void => open((close) => <Palette onClose={close} />);
  const onHelp = (): void => open((close) => <Help onClose={close} />);
  const openMenu = (): void =>
    open((close) => (
      <Dialog title="Menu" kind="drawer" onClose={close}>
        <Sidebar {...{ onSearch, onHelp }} onLeave={close} />
      </Dialog>
    ));
  useShortcuts("Anywhere", [
    { keys: ["/", "mod+k"], label: "Search", run: onSearch },
    { keys: ["?"], label: "Show these keys", run: onHelp },
  ]);
  useShortcuts(
    "Go to",
    useMenu()
      .flatMap(([, entries]) => entries)
      .flatMap(({ key, title, path }) => (key ? { keys: [`g ${key}`], label: title, run: () => goTo(path) } : [])),
  );
  return (
    <>
      <a className="button plain skip" href="#main">
        Skip to the page
      </a>
      <Sidebar {...{ onSearch, onHelp }} />
      <main id="main" className="main" tabIndex={-1}>
        <div className="menu-button">
          <IconButton label="Menu" icon={Menu} onClick={openMenu} />
        </div>
        <Guard key={path}>
          <Switch location={path}>
            {PAGES.map((page) => (
              <Route key={page.path} path={page.path}>
                {(params) => <Visit page={page} params={params} />}
              </Route>
            ))}
            <Route component={NotFound} />
          </Switch>
        </Guard>
      </main>
      {dialog}
    </>
  );
}

function Visit({ page, params }: { page: PageEntry; params: object }): ReactNode {
  useEffect(() => {
    // A list that one has come back to scrolls to its cursor.
    if (!history.state?.cursor) scrollTo(0, 0);
  }, []);
  if (!useCan(page.scope)) {
    return (
      <Page title="Not allowed">
        <Forbidden />
      </Page>
    );
  }
  const decoded = Object.entries(params).map(([name, text]) => [name, decodeSegment(text)]);
  return <page.component params={Object.fromEntries(decoded)} />;
}

function NotFound(): ReactNode {
  const home = (
    <Link className="button plain" href="/">
      Go to the overview
    </Link>
  );
  return (
    <Page title="Not found">
      <Empty icon={Compass} title="There is no such page" action={home}>
        Check the address, or press / to search.
      </Empty>
    </Page>
  );
}

/** Keeps the menu at work when a page breaks, as one does whose scripts an upgrade has replaced. */
class Guard extends Component<{ children: ReactNode }, { hasFailed: boolean }> {
  override state = { hasFailed: false };

  static getDerivedStateFromError(): { hasFailed: boolean } {
    return { hasFailed: true };
  }

  override render(): ReactNode {
    if (!this.state.hasFailed) return this.props.children;
    const reload = <Button onClick={() => location.reload()}>Reload</Button>;
    return (
      <Page title="Error">
        <Empty icon={CircleAlert} title="This page could not be shown" action={reload}>
          The server may have been upgraded since you opened the console.
        </Empty>
      </Page>
    );
  }
}
