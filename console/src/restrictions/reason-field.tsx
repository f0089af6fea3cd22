import type { ReactNode } from "react";
import { TextField } from "../ui/form.js";

export function ReasonField(): ReactNode {
  return (
    <TextField label="Reason" name="reason" required maxLength={500} hint="Each decision that it affects gives this." />
  );
}
