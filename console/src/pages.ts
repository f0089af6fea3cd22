import {
  Activity,
  Ban,
  Bell,
  Building2,
  ChartColumn,
  CreditCard,
  FolderOpen,
  Hourglass,
  KeyRound,
  List,
  type LucideIcon,
  Upload,
  Users,
} from "lucide-react";
import type { ComponentType } from "react";
import type { Overview, Scope } from "./api/types.js";
import { CasePage } from "./cases/case-page.js";
import { CaseQueue } from "./cases/case-queue.js";
import { DecisionPage, HoldPage } from "./decisions/decision-page.js";
import { Feed } from "./decisions/feed.js";
import { EntityPage } from "./entities/entity-page.js";
import { HoldQueue } from "./holds/hold-queue.js";
import { ImportPage } from "./imports/import-page.js";
import { KeysPage } from "./keys/keys-page.js";
import { ListPage } from "./lists/list-page.js";
import { ListsPage } from "./lists/lists-page.js";
import { ChannelPage } from "./notifications/channel-page.js";
import { ChannelsPage } from "./notifications/channels-page.js";
import { OrganizationPage } from "./organization/organization-page.js";
import { OverviewPage } from "./overview/overview-page.js";
import { PeoplePage } from "./people/people-page.js";
import { RestrictionsPage } from "./restrictions/restrictions-page.js";
import { AccountPage } from "./session/account-page.js";
import { StripePage } from "./stripe/stripe-page.js";
import type { PageProps } from "./ui/page.js";

export interface PageEntry {
  path: string;
  scope: Scope;
  component: ComponentType<PageProps>;
}

export interface MenuEntry extends PageEntry {
  title: string;
  icon: LucideIcon;
  /** Pressed after g, it goes there. */
  key?: string;
  /** The count that the menu shows beside it. */
  waiting?: keyof Overview["waiting"];
}

// biome-ignore format: One line a page.
export const MENU: Record<string, readonly MenuEntry[]> = {
  Monitor: [
    { path: "/", title: "Overview", icon: ChartColumn, key: "o", scope: "read", component: OverviewPage },
    { path: "/decisions", title: "Decisions", icon: Activity, key: "d", scope: "read", component: Feed },
  ],
  Review: [
    { path: "/cases", title: "Cases", icon: FolderOpen, key: "c", scope: "read", component: CaseQueue, waiting: "cases" },
    { path: "/holds", title: "Holds", icon: Hourglass, key: "h", scope: "read", component: HoldQueue, waiting: "holds" },
    { path: "/restrictions", title: "Restrictions", icon: Ban, key: "r", scope: "read", component: RestrictionsPage },
  ],
  Data: [
    { path: "/lists", title: "Lists", icon: List, key: "l", scope: "read", component: ListsPage },
    { path: "/import", title: "Import history", icon: Upload, scope: "import", component: ImportPage },
    { path: "/stripe", title: "Stripe", icon: CreditCard, scope: "keys", component: StripePage },
  ],
  Settings: [
    { path: "/people", title: "People", icon: Users, key: "p", scope: "people", component: PeoplePage },
    { path: "/keys", title: "API keys", icon: KeyRound, key: "k", scope: "keys", component: KeysPage },
    { path: "/notifications", title: "Notifications", icon: Bell, key: "n", scope: "notifications", component: ChannelsPage },
    { path: "/organization", title: "Organization", icon: Building2, scope: "read", component: OrganizationPage },
  ],
};

export const PAGES: readonly PageEntry[] = [
  ...Object.values(MENU).flat(),
  { path: "/decisions/:id", scope: "read", component: DecisionPage },
  { path: "/entities/:kind/:id", scope: "read", component: EntityPage },
  { path: "/cases/:id", scope: "read", component: CasePage },
  { path: "/holds/:id", scope: "read", component: HoldPage },
  { path: "/lists/:name", scope: "read", component: ListPage },
  { path: "/notifications/:id", scope: "notifications", component: ChannelPage },
  { path: "/account", scope: "read", component: AccountPage },
];
