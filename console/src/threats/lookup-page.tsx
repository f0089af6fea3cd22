import { useQuery } from "@tanstack/react-query";
import { SearchX } from "lucide-react";
import { type ReactNode, useState } from "react";
import { request } from "../api/client.js";
import { Form, SelectField, TextField, textOf } from "../ui/form.js";
import { Card } from "../ui/page.js";
import { Empty, Loaded } from "../ui/states.js";
import { ThreatsFrame } from "./frame.js";
import { IndicatorTable } from "./indicator-table.js";
import { KIND_LABELS, type Lookup, TYPE_OPTIONS } from "./looks.js";

type Question = Record<"identifier" | "type", string | undefined>;

export function LookupPage(): ReactNode {
  // Not in the page's URL, which the browser's history would keep.
  const [question, setQuestion] = useState<Question>();
  const ask = async (form: FormData): Promise<void> =>
    setQuestion({ identifier: textOf(form, "identifier"), type: textOf(form, "type") });
  return (
    <ThreatsFrame
      title="Threat look-up"
      intro="Identifiers are stored only as HMACs, so they can be looked up, but not listed."
    >
      <Card title="Question">
        <Form submitLabel="Look up" onSubmit={ask}>
          <div className="fields">
            <TextField
              label="Identifier"
              name="identifier"
              required
              placeholder="An address, number, link, wallet or hash"
            />
            <SelectField label="Type" name="type" options={TYPE_OPTIONS} />
          </div>
        </Form>
      </Card>
      {question && <Answer question={question} />}
    </ThreatsFrame>
  );
}

function Answer({ question }: { question: Question }): ReactNode {
  const queryFn = (): Promise<Lookup> => request("POST", "/v1/threat-lookups", question);
  const lookup = useQuery({ queryKey: ["threat-lookup", question], queryFn, gcTime: 0 });
  const hint =
    lookup.data && `${KIND_LABELS[lookup.data.type]}, with a combined confidence of ${lookup.data.confidence}`;
  return (
    <Card title="Answer" hint={hint}>
      <Loaded query={lookup}>
        {({ indicators }) =>
          indicators.length > 0 ? (
            <IndicatorTable label="Indicators" rows={indicators} />
          ) : (
            <Empty icon={SearchX} title="No source lists it" />
          )
        }
      </Loaded>
    </Card>
  );
}
