import { Ajv2020 } from "ajv/dist/2020.js";
import { expect } from "vitest";

/** Holds every answer to what the OpenAPI document says of it. */
function contractOf(document) {
  const ajv = new Ajv2020({ strict: false, validateFormats: false }).addSchema(document, "api");
  const patterns = Object.keys(document.paths).map((each) => [
    each,
    new RegExp(`^${each.replace(/\{\w+\}/g, "[^/]+")}$`),
  ]);
  return (method, url, type, { status, body }) => {
    const path = url.split("?")[0];
    const template = path in document.paths ? path : patterns.find(([, pattern]) => pattern.test(path))?.[0];
    const responses = document.paths[template]?.[method.toLowerCase()]?.responses;
    let pointer = "components/schemas/Problem";
    if (responses !== undefined) {
      const code = status >= 400 && !(status in responses) ? "default" : status;
      const documented = Object.keys(responses[code].content).find((each) => each.startsWith(type));
      const steps = ["paths", template, method.toLowerCase(), "responses", `${code}`, "content", documented, "schema"];
      pointer = steps.map((step) => encodeURIComponent(step.replaceAll("/", "~1"))).join("/");
    }
    const validate = ajv.getSchema(`api#/${pointer}`);
    expect(validate(body) ? [] : validate.errors, `${method} ${path}`).toEqual([]);
  };
}

/**
 * Making the document and compiling its schemas take longer than most tests do. No setting changes what a server says
 * of its answers, so a worker keeps the first contract for all its files.
 */
export function contractFor(app) {
  globalThis.assayContract ??= contractOf(JSON.parse(JSON.stringify(app.swagger())));
  return globalThis.assayContract;
}
