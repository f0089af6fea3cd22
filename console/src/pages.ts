import {
  Activity,
  BadgeCheck,
  Ban,
  Bell,
  Bot,
  Building2,
  ChartColumn,
  Contact,
  CreditCard,
  FileCheck,
  FolderOpen,
  Hourglass,
  KeyRound,
  List,
  type LucideIcon,
  Mailbox,
  MailWarning,
  Megaphone,
  Radar,
  ScanSearch,
  ScrollText,
  ShieldAlert,
  ShieldCheck,
  Signature,
  SlidersHorizontal,
  Stamp,
  Upload,
  UserCheck,
  Users,
  Wallet,
} from "lucide-react";
import type { ComponentType } from "react";
import { AgentPage } from "./agents/agent-page.js";
import { AgentsPage } from "./agents/agents-page.js";
import { PrincipalsPage } from "./agents/principals-page.js";
import type { Overview, Scope } from "./api/types.js";
import { ApprovalsPage } from "./approvals/approvals-page.js";
import { BudgetsPage } from "./budgets/budgets-page.js";
import { CasePage } from "./cases/case-page.js";
import { CaseQueue } from "./cases/case-queue.js";
import { AssessmentsPage } from "./credentials/assessments-page.js";
import { IssuersPage } from "./credentials/issuers-page.js";
import { CredentialSettingsPage } from "./credentials/settings-page.js";
import { SigningKeysPage } from "./credentials/signing-keys-page.js";
import { VerificationsPage } from "./credentials/verifications-page.js";
import { ApprovalPage, AssessmentPage, DecisionPage, HoldPage, VerificationPage } from "./decisions/decision-page.js";
import { Feed } from "./decisions/feed.js";
import { EntityPage } from "./entities/entity-page.js";
import { HoldQueue } from "./holds/hold-queue.js";
import { ImportPage } from "./imports/import-page.js";
import { KeysPage } from "./keys/keys-page.js";
import { ListPage } from "./lists/list-page.js";
import { ListsPage } from "./lists/lists-page.js";
import { EnforcementPage } from "./mail/enforcement-page.js";
import { EnforcementsPage } from "./mail/enforcements-page.js";
import { MessagePage } from "./mail/message-page.js";
import { MailSettingsPage } from "./mail/settings-page.js";
import { TriagePage } from "./mail/triage-page.js";
import { MandatePage } from "./mandates/mandate-page.js";
import { MandatesPage } from "./mandates/mandates-page.js";
import { TenantsPage } from "./microsoft-365/tenants-page.js";
import { ChannelPage } from "./notifications/channel-page.js";
import { ChannelsPage } from "./notifications/channels-page.js";
import { OrganizationPage } from "./organization/organization-page.js";
import { OverviewPage } from "./overview/overview-page.js";
import { PeoplePage } from "./people/people-page.js";
import { RestrictionsPage } from "./restrictions/restrictions-page.js";
import { AccountPage } from "./session/account-page.js";
import { StepUpSettingsPage } from "./step-ups/settings-page.js";
import { StepUpsPage } from "./step-ups/step-ups-page.js";
import { StripePage } from "./stripe/stripe-page.js";
import { AdvisoriesPage } from "./threats/advisories-page.js";
import { LookupPage } from "./threats/lookup-page.js";
import { SourcePage } from "./threats/source-page.js";
import { SourcesPage } from "./threats/sources-page.js";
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
  /** The path of the entry that stands for it in the menu, and has it as a tab. */
  under?: string;
}

// biome-ignore format: One line a page.
export const MENU: Record<string, readonly MenuEntry[]> = {
  Monitor: [
    { path: "/", title: "Overview", icon: ChartColumn, key: "o", scope: "read", component: OverviewPage },
    { path: "/decisions", title: "Decisions", icon: Activity, key: "d", scope: "read", component: Feed },
    { path: "/agents", title: "Agents", icon: Bot, key: "a", scope: "read", component: AgentsPage },
    { path: "/mandates", title: "Mandates", icon: ScrollText, key: "m", scope: "read", component: MandatesPage, under: "/agents" },
    { path: "/budgets", title: "Budgets", icon: Wallet, key: "b", scope: "read", component: BudgetsPage, under: "/agents" },
    { path: "/principals", title: "Principals", icon: Contact, scope: "read", component: PrincipalsPage, under: "/agents" },
    { path: "/verifications", title: "Verifications", icon: ShieldCheck, key: "e", scope: "read", component: VerificationsPage },
    { path: "/assessments", title: "Assessments", icon: FileCheck, scope: "read", component: AssessmentsPage, under: "/verifications" },
  ],
  Review: [
    { path: "/cases", title: "Cases", icon: FolderOpen, key: "c", scope: "read", component: CaseQueue, waiting: "cases" },
    { path: "/holds", title: "Holds", icon: Hourglass, key: "h", scope: "read", component: HoldQueue, waiting: "holds" },
    { path: "/approvals", title: "Approvals", icon: Stamp, key: "v", scope: "read", component: ApprovalsPage, waiting: "approvals" },
    { path: "/mail", title: "Outgoing mail", icon: MailWarning, key: "t", scope: "mail_read", component: TriagePage, waiting: "mail" },
    { path: "/mail/enforcements", title: "Mail enforcements", icon: ShieldAlert, scope: "mail_read", component: EnforcementsPage, under: "/mail" },
    { path: "/mail/settings", title: "Mail settings", icon: SlidersHorizontal, scope: "mail_read", component: MailSettingsPage, under: "/mail" },
    { path: "/restrictions", title: "Restrictions", icon: Ban, key: "r", scope: "read", component: RestrictionsPage },
    { path: "/step-ups", title: "Step-ups", icon: UserCheck, scope: "read", component: StepUpsPage },
    { path: "/step-up-settings", title: "Step-up settings", icon: SlidersHorizontal, scope: "settings", component: StepUpSettingsPage, under: "/step-ups" },
  ],
  Data: [
    { path: "/lists", title: "Lists", icon: List, key: "l", scope: "read", component: ListsPage },
    { path: "/threat-sources", title: "Threat feeds", icon: Radar, scope: "read", component: SourcesPage },
    { path: "/threat-advisories", title: "Advisories", icon: Megaphone, scope: "read", component: AdvisoriesPage, under: "/threat-sources" },
    { path: "/threat-lookup", title: "Threat look-up", icon: ScanSearch, scope: "read", component: LookupPage, under: "/threat-sources" },
    { path: "/import", title: "Import history", icon: Upload, scope: "import", component: ImportPage },
    { path: "/microsoft-365", title: "Microsoft 365", icon: Mailbox, scope: "read", component: TenantsPage },
    { path: "/stripe", title: "Stripe", icon: CreditCard, scope: "keys", component: StripePage },
  ],
  Settings: [
    { path: "/people", title: "People", icon: Users, key: "p", scope: "people", component: PeoplePage },
    { path: "/keys", title: "API keys", icon: KeyRound, key: "k", scope: "keys", component: KeysPage },
    { path: "/issuers", title: "Credentials", icon: BadgeCheck, key: "i", scope: "read", component: IssuersPage },
    { path: "/credential-settings", title: "Credential settings", icon: SlidersHorizontal, scope: "read", component: CredentialSettingsPage, under: "/issuers" },
    { path: "/signing-keys", title: "Signing keys", icon: Signature, scope: "organizations", component: SigningKeysPage, under: "/issuers" },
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
  { path: "/approvals/:id", scope: "read", component: ApprovalPage },
  { path: "/verifications/:id", scope: "read", component: VerificationPage },
  { path: "/assessments/:id", scope: "read", component: AssessmentPage },
  { path: "/agents/:id", scope: "read", component: AgentPage },
  { path: "/mandates/:id", scope: "read", component: MandatePage },
  { path: "/threat-sources/:name", scope: "read", component: SourcePage },
  { path: "/mail/messages/:id", scope: "mail_read", component: MessagePage },
  { path: "/mail/enforcements/:id", scope: "mail_read", component: EnforcementPage },
  { path: "/lists/:name", scope: "read", component: ListPage },
  { path: "/notifications/:id", scope: "notifications", component: ChannelPage },
  { path: "/account", scope: "read", component: AccountPage },
];
