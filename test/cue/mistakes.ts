// Each case is a title, a source with "// here" on the line at fault, and the message.
import { cue, item } from "./support.js";

export type Files = Record<string, string>;

export const field = (body: string) =>
  item(`Fields: price: {\nType: tailordb.#TypeInt\n${body}\n}`);
const value = (definition: string, body: string) => cue(`x: ${definition} & {\n${body}\n}`);
export const resolver = (body: string) =>
  value("pipeline.#Resolver", `Name: "go"\nResponse: Type: pipeline.ID\n${body}`);
const trigger = (body: string) =>
  value("executor.#Executor", `Name: "run"\nTarget: Query: "{ a }"\n${body}`);
const policy = (condition: string) =>
  item(
    `Permission: Read: [{Conditions: [\n${condition}\n]}]\nGqlPermission: [{Actions: ["read"], Conditions: []}]`,
  );

/** An app laid out as published ones are: a package for each service, and one for the types. */
function workspace(changes: Files): Files {
  return {
    "cue.mod/module.cue": 'module: "example.com/shop"\nlanguage: version: "v0.9.0"',
    "workspace.cue": `import "example.com/shop/db"\n${cue(`v2.#Workspace & {
      Apps: [{Name: "shop", Subgraphs: [{Type: "tailordb", Name: "shop"}]}]
      Services: [db]
    }`)}`,
    "db/db.cue": service('Namespace: "shop"\nTypes: [{types.Item}]'),
    "types/item.cue": `package types\n${item("")}`,
    ...changes,
  };
}
function service(body: string) {
  return `package db\nimport "example.com/shop/types"\n${cue(`tailordb.#Spec & {\n${body}\n}`)}`;
}
export const inTypes = (text: string) => workspace({ "types/item.cue": `package types\n${text}` });
export const root = (body: string) => ({ "workspace.cue": cue(`v2.#Workspace & {\n${body}\n}`) });

/** These are tried both in a plain folder and deep in a workspace. */
export const TYPE_MISTAKES: [string, string, RegExp][] = [
  [
    "a misspelt key of a type",
    item('Descripton: "x" // here'),
    /^Item: "Descripton" is not a key of tailordb.#Type. Did you mean "Description"\?$/,
  ],
  [
    "a misspelt key of a field",
    field("Requierd: true // here"),
    /^Item.Fields.price: "Requierd" is not a key of tailordb.#Field. Did you mean "Required"\?$/,
  ],
  ["a key in the wrong case", field("required: true // here"), /Did you mean "Required"/],
  ["a key that resembles none", field("Zzzzzzzzzz: 1 // here"), /Its keys are Type, Description, /],
  [
    "a misspelt required key",
    item('Fields: a: {\nTyp: "string" // here\n}'),
    /Did you mean "Type"/,
  ],
  [
    "a misspelt key in a nested field",
    item('Fields: a: {Type: "nested", Fields: b: {\nType: "string"\nAray: true // here\n}}'),
    /Fields.a.Fields.b: .*"Array"/,
  ],
  ["a misspelt hook", field('Hooks: CreateExp: "1" // here'), /Did you mean "CreateExpr"/],
  [
    "a misspelt key of a script",
    field('Hooks: Create: common.#Script & {\nExp: "1" // here\n}'),
    /Did you mean "Expr"/,
  ],
  ["a misspelt setting", item("Settings: BulkUpser: true // here"), /Did you mean "BulkUpsert"/],
  [
    "a misspelt key of a grant",
    item('TypePermission: Read: [{\nID: "everyone" // here\nPermit: "allow"}]'),
    /Did you mean "Id"/,
  ],
  [
    "a misspelt field type",
    item('Fields: a: {\nType: "strng" // here\n}'),
    /"strng" is neither .* Did you mean "string"/,
  ],
  [
    "another language's field type",
    item('Fields: a: {\nType: "int" // here\n}'),
    /Did you mean "integer"/,
  ],
  [
    "a link to a misspelt type",
    item('Fields: {\nb: Type: "uuid"\na: {Type: "Iten", SourceId: "b"} // here\n}'),
    /Did you mean "Item"/,
  ],
  ["a link with no source", item('Fields: {\na: {Type: "Item"} // here\n}'), /needs a SourceId/],
  [
    "a bad Permit",
    item('TypePermission: Read: [{\nId: "everyone"\nPermit: "alow" // here\n}]'),
    /Expected "allow" or "deny", but found "alow". Did you mean "allow"\?$/,
  ],
  [
    "a Permit that only validators have",
    item('TypePermission: Read: [{\nId: "everyone"\nPermit: tailordb.#Permit.Skip // here\n}]'),
    /Expected "allow" or "deny", but found "skip"/,
  ],
  [
    "a misspelt member of #Permit",
    field('Validate: [{\nExpr: "true"\nAction: tailordb.#Permit.Denny // here\n}]'),
    /tailordb.#Permit has no "Denny". Did you mean "Deny"/,
  ],
  [
    "an unknown constant",
    item("Fields: a: {\nType: tailordb.#TypeStrin // here\n}"),
    /tailordb has no "#TypeStrin". Did you mean "#TypeString"/,
  ],
  [
    "an unknown definition",
    cue('\nItem: tailordb.#Typ & { // here\nName: "Item"}'),
    /Did you mean "#Type"/,
  ],
  [
    "a value taken for a definition",
    item("Fields: {\nat: tailordb.#CreatedAtField // here\n}"),
    /Did you mean "CreatedAtField"/,
  ],
  [
    "an unknown reference",
    `${item("Description: _txt // here")}\n_text: "a"`,
    /Nothing is named "_txt". Did you mean "_text"/,
  ],
  [
    "a missing field type",
    item("Fields: {\na: {Required: true} // here\n}"),
    /Item.Fields.a: "Type" is missing, and tailordb.#Field needs it/,
  ],
  ["a missing name", cue('Item: tailordb.#Type & {Description: "x"} // here'), /"Name" is missing/],
  ["a missing action", field('Validate: [\n{Expr: "true"}, // here\n]'), /"Action" is missing/],
  [
    "a string for a flag",
    field('Required: "yes" // here'),
    /Expected true or false, but found "yes"/,
  ],
  ["a number for a string", item("Description: 5 // here"), /Expected a string, but found 5/],
  [
    "a fraction for a whole number",
    field("Serial: Start: 1.5 // here"),
    /Expected a whole number, but found 1.5/,
  ],
  ["a list for a struct", item("Fields: [] // here"), /Expected a struct, but found a list/],
  [
    "a struct for a list",
    field('Validate: {Expr: "true"} // here'),
    /Expected a list, but found a struct/,
  ],
  [
    "a string for a field",
    item('Fields: {\na: "string" // here\n}'),
    /Expected tailordb.#Field, but found "string"/,
  ],
  [
    "a string for a script",
    field('Hooks: Create: "1" // here'),
    /Expected common.#Script, but found "1"/,
  ],
  [
    "a string for an enum member",
    item('Fields: a: {Type: "enum", AllowedValues: [\n"A", // here\n]}'),
    /Expected common.#AllowedValue/,
  ],
  [
    "a number out of range",
    item('Fields: a: {\nType: "decimal"\nScale: 13 // here\n}'),
    /13 \(out of bound <=12\)/,
  ],
  [
    "a number out of range in an optional struct",
    field("Serial: {\nStart: -1 // here\n}"),
    /-1 \(out of bound >=0\)/,
  ],
  [
    "an incomplete value",
    item("Description: string // here"),
    /needs a concrete value, but is only string/,
  ],
  ["an undecided value", field("Required: true | false // here"), /needs a concrete value/],
  [
    "an incomplete interpolation",
    `${item('Description: "a\\(_b)" // here')}\n_b: string`,
    /interpolation/,
  ],
  [
    "two values for one key",
    item('Description: "a"\nDescription: "b" // here'),
    /Conflicting values .* See also .*\.cue:\d/,
  ],
  ["a syntax error", item('Description: "a" "b" // here'), /Missing ','/],
  ["an unterminated string", item('Description: "a // here'), /not terminated/],
  ["an unused import", `import "strings" // here\n${item("")}`, /Imported and not used/],
  [
    "a misspelt import",
    'import "selvage.dev/schema/tailorbd" // here',
    /Did you mean "selvage.dev\/schema\/tailordb"/,
  ],
  [
    "a misspelt Tailor import",
    'import "github.com/tailor-platform/tailorctl/schema/v2/pipline" // here',
    /Did you mean ".*\/v2\/pipeline"/,
  ],
  [
    "an import without its prefix",
    'import "tailordb" // here',
    /Did you mean "selvage.dev\/schema\/tailordb"/,
  ],
  [
    "an import from a registry",
    'import "example.org/other/thing" // here',
    /read only from cue.mod\/pkg/,
  ],
  [
    "an embedded file",
    item("Description: _ @embed(file=a.txt) // here"),
    /@embed is not supported/,
  ],
  ["a relative import", 'import "../types" // here', /never relative/],
  ["an unknown standard package", 'import "strngs" // here\nItem: strngs.a', /"strngs" undefined/],
  [
    "an unfilled placeholder",
    item('Description: "{{UUID}}" // here'),
    /Replace it with a UUID of your own, such as "[0-9a-f-]{36}"/,
  ],
  [
    "two hooks for one event",
    field('Hooks: {\nCreateExpr: "1"\nCreate: Expr: "1" // here\n}'),
    /either CreateExpr or Create/,
  ],
  [
    "a validator with no expression",
    field('Validate: [\n{Action: "deny"}, // here\n]'),
    /needs an Expr or a Script/,
  ],
  ["a foreign key with no type", field("ForeignKey: true // here"), /needs a ForeignKeyType/],
  [
    "a foreign key to a misspelt type",
    field('ForeignKey: true\nForeignKeyType: "Iten" // here'),
    /Did you mean "Item"/,
  ],
  [
    "an index on a misspelt field",
    field('}\nIndexes: {\nbyPrice: FieldNames: ["prise"] // here'),
    /Did you mean "price"/,
  ],
  [
    "a bad serial format",
    item('Fields: a: {\nType: "string"\nSerial: {Start: 1, Format: "x"} // here\n}'),
    /needs exactly one of %d/,
  ],
  [
    "a bad enum member",
    item('Fields: a: {Type: "enum", AllowedValues: [\n{Value: "A"},\n{Value: "b c"}, // here\n]}'),
    /cannot be a value/,
  ],
  [
    "a grant to nobody",
    item('TypePermission: Read: [\n{Permit: "allow"}, // here\n]'),
    /needs an Id/,
  ],
  [
    "a misspelt special id",
    item('TypePermission: Read: [\n{Id: "loggedInUser", Permit: "allow"}, // here\n]'),
    /Did you mean "loggedinUser"/,
  ],
  [
    "a bad operator",
    policy('{Left: Value: 1, Right: Value: 1, Operator: "=="}, // here'),
    /Did you mean "="/,
  ],
  [
    "an operand with two keys",
    policy('{Left: {Value: 1, UserField: "id"}, Right: Value: 1, Operator: "="}, // here'),
    /exactly one of/,
  ],
  [
    "a policy on an unknown field",
    policy('{Left: RecordField: "idd", Right: Value: 1, Operator: "="}, // here'),
    /Did you mean "id"/,
  ],
  [
    "a policy with no conditions key",
    item('Permission: Read: [\n{Permit: "allow"}, // here\n]'),
    /"Conditions" is missing/,
  ],
];

export const OTHER_MISTAKES: [string, string | Files, RegExp][] = [
  [
    "a bad EventType",
    trigger(
      'Trigger: executor.#TriggerEvent & {\nEventType: "tailordb.type_record.create" // here\n}',
    ),
    /Did you mean "tailordb.type_record.created"/,
  ],
  [
    "a misspelt key of a trigger",
    trigger(
      'Trigger: executor.#TriggerSchedule & {\nFrequency: "* * * * *"\nTimeZone: "UTC" // here\n}',
    ),
    /not a key of executor.#TriggerSchedule. Did you mean "Timezone"/,
  ],
  [
    "a misspelt key of a plain trigger",
    trigger('Trigger: {\nFrequency: "* * * * *"\nTimeZone: "UTC" // here\n}'),
    /Did you mean "Timezone"/,
  ],
  [
    "a trigger with a key missing",
    trigger("Trigger: executor.#TriggerSchedule & {} // here"),
    /"Frequency" is missing/,
  ],
  [
    "an empty trigger",
    trigger("Trigger: {} // here"),
    /executor.#TriggerEvent, executor.#TriggerSchedule or/,
  ],
  [
    "a target for a trigger",
    trigger('Trigger: executor.#TargetTailorGraphql & {Query: "{a}"} // here'),
    /but found executor.#TargetTailorGraphql/,
  ],
  [
    "a misspelt key of a step",
    resolver('Pipelines: [{\nName: "one"\nPostScrip: "1" // here\n}]'),
    /Pipelines\["one"\]: .*Did you mean "PostScript"/,
  ],
  [
    "a misspelt key of an invoker",
    resolver('Pipelines: [{Name: "one", Invoker: {\nMachineUser: "a" // here\n}}]'),
    /Did you mean "MachineUserName"/,
  ],
  [
    "a misspelt scalar",
    resolver('Inputs: [{\nName: "a"\nType: pipeline.Strin // here\n}]'),
    /Did you mean "String"/,
  ],
  ["a bad OperationType", resolver('OperationType: "Query" // here'), /Did you mean "query"/],
  ["a blank Authorization", resolver('Authorization: "" // here'), /#AuthInsecure/],
  [
    "a misspelt key of a provider",
    value(
      "auth.#Spec",
      'Namespace: "a"\nIdProviderConfigs: [{Name: "p", Config: auth.#IDToken & {\nClientId: "c" // here\nProviderURL: "u"}}]',
    ),
    /Did you mean "ClientID"/,
  ],
  [
    "a transition to nowhere",
    value(
      "stateflow.#Flow",
      'Name: "f"\nStates: [{Name: "open", Transitions: [\n{Action: "a", Destination: "opem"}, // here\n]}]',
    ),
    /Did you mean "open"/,
  ],
  [
    "a misspelt key of a service",
    workspace({ "db/db.cue": service('Namespace: "shop"\nTyps: [types.Item] // here') }),
    /Did you mean "Types"/,
  ],
  [
    "a misspelt key beside a service",
    workspace({ "db/db.cue": `${service('Namespace: "shop"')}\nTyps: [types.Item] // here` }),
    /Did you mean "Types"/,
  ],
  [
    "a misspelt value of the author's",
    workspace({ "db/db.cue": service('Namespace: "shop"\nTypes: [types.Itme] // here') }),
    /types has no "Itme". Did you mean "Item"/,
  ],
  [
    "a misspelt folder",
    workspace({ "types/item.cue": 'package types\nimport "example.com/shop/dbb" // here' }),
    /has no folder "dbb". Did you mean "db"/,
  ],
  [
    "a package under another name",
    workspace({
      "types/item.cue": 'package types\nimport "example.com/shop/x" // here',
      "x/a.cue": "package y",
    }),
    /Did you mean "example.com\/shop\/x:y"/,
  ],
  [
    "a circle of imports",
    workspace({ "types/item.cue": 'package types\nimport "example.com/shop/db" // here' }),
    /in a circle/,
  ],
  [
    "a misspelt key of the workspace",
    root('Apps: [{Name: "a"}]\nService: [] // here'),
    /Did you mean "Services"/,
  ],
  ["no app", root("Apps: [] // here\nServices: []"), /List one application/],
  ["two apps", root('Apps: [{Name: "a"},\n{Name: "b"}] // here\nServices: []'), /Only one app/],
  [
    "a service with no definition",
    root('Apps: [{Name: "a"}]\nServices: [\n{Namespace: "a"}, // here\n]'),
    /Expected tailordb.#Spec, .* but found a plain struct/,
  ],
  [
    "a type for a service",
    root('Apps: [{Name: "a"}]\nServices: [\ntailordb.#Type & {Name: "A"}, // here\n]'),
    /but found tailordb.#Type/,
  ],
  [
    "a misspelt subgraph",
    root(
      'Apps: [{Name: "a", Subgraphs: [\n{Type: common.#TailorDB, Name: "shpo"}, // here\n]}]\nServices: [tailordb.#Spec & {Namespace: "shop"}]',
    ),
    /Did you mean "shop"/,
  ],
  [
    "a bad address",
    root(
      'Services: []\nApps: [{Name: "a", AllowedIPAddresses: [\n"10.0.0.0/8",\n"10.0.0.0/88", // here\n]}]',
    ),
    /not an IP address/,
  ],
];
