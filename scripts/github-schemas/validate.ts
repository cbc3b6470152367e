// usage: validate.ts RECORDINGS SARIF_SCHEMA
// Holds the requests, replies and SARIF that the tests recorded to the published schemas.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { gunzipSync } from "node:zlib";
import Ajv from "ajv";
import addFormats from "ajv-formats";
import { buildSchema, graphqlSync } from "graphql";

type Json = any;

interface Exchange {
  method: string;
  path: string;
  query: Record<string, string>;
  request: Json;
  status: number;
  reply: Json;
  is_fault: boolean;
}

const [recordings, sarifSchema] = process.argv.slice(2);
const read = (path: string): string => readFileSync(path, "utf8");
const published = (path: string): string => read(join(import.meta.dirname, "node_modules/@octokit", path));

/** OpenAPI 3.0 allows `nullable` without a type or with an enum; JSON Schema needs it spelt out. */
function spellOutNullable(_key: string, value: Json): Json {
  if (value?.nullable !== true) return value;
  const { nullable, ...schema } = value;
  return { anyOf: [{ type: "null" }, schema] };
}

const openapi: Json = JSON.parse(published("openapi/generated/api.github.com.json"), spellOutNullable);
const graphqlSchema = buildSchema(published("graphql-schema/schema.graphql"), { assumeValid: true });
const ajv = new Ajv({ strict: false, validateSchema: false, unicodeRegExp: false, logger: false });
addFormats(ajv);
ajv.addSchema({ components: { schemas: openapi.components.schemas } }, "github");
const validateSarif = ajv.compile(JSON.parse(read(sarifSchema)));

const checked = new Map<string, number>();
const problems = new Set<string>();

function record(what: string, problem?: string): void {
  checked.set(what, (checked.get(what) ?? 0) + 1);
  if (problem) problems.add(`${what}: ${problem}`);
}

function resolve(part: Json): Json {
  const keys: string[] | undefined = part?.$ref?.split("/").slice(1);
  return keys ? resolve(keys.reduce((parent: Json, key: string) => parent[key], openapi)) : part;
}

const validators = new Map<string, Json>();

function mismatch(schema: Json, value: Json): string | undefined {
  const text = JSON.stringify(schema).replaceAll('"#/components', '"github#/components');
  if (!validators.has(text)) validators.set(text, ajv.compile(JSON.parse(text)));
  const validate = validators.get(text);
  return validate(value) ? undefined : ajv.errorsText(validate.errors);
}

/** The schemas allow any extra field, which would hide a misspelt one. */
function unknownField(described: Json, value: Json): string | undefined {
  const schema = resolve(described);
  if (Array.isArray(value)) return value.map((item: Json) => unknownField(schema.items, item)).find(Boolean);
  if (typeof value !== "object" || value === null) return undefined;
  const unknown = ([name, field]: [string, Json]): string | undefined =>
    schema.properties?.[name] ? unknownField(schema.properties[name], field) : `unknown field ${name}`;
  return Object.entries(value).map(unknown).find(Boolean);
}

/** Of the paths that fit, the one with the fewest parameters, then the longest. */
function findTemplate(method: string, path: string): string | undefined {
  const pattern = (template: string): string => template.replace(/\{ref\}$/, ".+").replaceAll(/\{[^}]+\}/g, "[^/]+");
  return Object.keys(openapi.paths)
    .filter((template: string) => openapi.paths[template][method] && new RegExp(`^${pattern(template)}$`).test(path))
    .sort((a: string, b: string) => a.split("{").length - b.split("{").length || b.length - a.length)[0];
}

function checkRest({ method, path, query, request, status, reply, is_fault }: Exchange): void {
  const template = findTemplate(method.toLowerCase(), path);
  if (!template) return record(`${method} ${path}`, "no such endpoint");
  const operation: Json = openapi.paths[template][method.toLowerCase()];
  const parameters: string[] = operation.parameters.map((parameter: Json) => resolve(parameter).name);
  const jsonOf = (part: Json): Json => resolve(part)?.content?.["application/json"]?.schema;
  const found = Object.keys(query)
    .filter((name: string) => !parameters.includes(name))
    .map((name: string): string | undefined => `unknown parameter ${name}`);
  if (request !== null) {
    const schema = jsonOf(operation.requestBody);
    found.push(mismatch(schema, request), unknownField(schema, request));
  }
  // The description leaves out refusals that any endpoint can give, such as 401.
  if (!is_fault) {
    const schema = jsonOf(operation.responses[status]);
    if (status < 400 && !operation.responses[status]) found.push(`unknown status ${status}`);
    if (schema) found.push(mismatch(schema, reply));
  }
  record(`${method} ${template}`, found.find(Boolean));
  if (request?.sarif) checkSarif(gunzipSync(Buffer.from(request.sarif, "base64")).toString());
}

/** Run over its own reply, a valid query gives back just that reply. */
function checkGraphql({ request, reply, is_fault }: Exchange): void {
  if (is_fault || reply.errors || !reply.data) return;
  const { data, errors } = graphqlSync({
    schema: graphqlSchema,
    source: request.query,
    variableValues: request.variables,
    rootValue: reply.data,
    typeResolver: (value: Json): string => value.__typename ?? "PullRequestReviewThread",
  });
  const isSame = !errors && isDeepStrictEqual(JSON.parse(JSON.stringify(data)), reply.data);
  record(`GraphQL ${request.query.match(/query (\w+)/)[1]}`, isSame ? undefined : String(errors ?? "another shape"));
}

function checkSarif(text: string): void {
  record("SARIF", validateSarif(JSON.parse(text)) ? undefined : ajv.errorsText(validateSarif.errors));
}

for (const name of readdirSync(recordings)) {
  const text = read(join(recordings, name));
  if (name.endsWith(".sarif")) checkSarif(text);
  for (const exchange of (name.endsWith(".json") ? JSON.parse(text) : []) as Exchange[]) {
    if (exchange.path === "/graphql") checkGraphql(exchange);
    else if (!/\.git\/|\/releases\/download\//.test(exchange.path)) checkRest(exchange);
  }
}
for (const [what, count] of [...checked].sort()) console.log(`${String(count).padStart(5)} ${what}`);
for (const problem of problems) console.error(`error: ${problem}`);
console.log(`${[...checked.values()].reduce((a: number, b: number) => a + b, 0)} checked, ${problems.size} problems`);
process.exit(problems.size === 0 && checked.size > 0 ? 0 : 1);
