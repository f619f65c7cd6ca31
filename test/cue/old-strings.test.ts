import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { assertHere, faultsOf, item, load } from "./support.js";

/** A literal, and the value that CUE v0.14.1 gives it. */
const STRINGS: [string, string, string][] = [
  ["keeps its indentation", '"""\n\t{\n\t\ta\n\t}"""', "\t{\n\t\ta\n\t}"],
  ["has one line", '"""\n  a"""', "  a"],
  ["has empty lines", '"""\n\n\ta\n\n\tb"""', "\n\ta\n\n\tb"],
  [
    "has blanks before its quotes, which count as indentation",
    '"""\n   a\n\n   b """',
    "  a\n\n  b ",
  ],
  ["is raw", '#"""\n\t\\d "" """ \\#(1+1)"""#', '\t\\d "" """ 2'],
  ["ends in an interpolation", '"""\n\ta \\(1+(2))"""', "\ta 3"],
  ["has only an interpolation on its last line", '"""\n\ta\n\t\\("b")"""', "\ta\n\tb"],
  ["holds another in an interpolation", '"""\n a\\("""\n  b)""")c"""', " a  b)c"],
  ["ends in an escaped quote", '"""\n a\\""""', ' a"'],
  ["ends in an escaped backslash", '"""\n a\\\\"""', " a\\"],
  ["holds what looks like a comment", '"""\n http://a \'\'\' b"""', " http://a ''' b"],
  ["holds accents and emoji", '"""\n é😀"""', " é😀"],
  ["closes on its own line", '"""\n\t\ta\n\t\t\tb\n\t\t"""', "a\n\tb"],
  ["follows a comment with quotes in it", '// """\n"""\n a"""', " a"],
  ["follows a plain string with slashes in it", '"//\\"" + """\n a"""', '//" a'],
];

async function valueOf(text: string) {
  return (await load({ "a.cue": text })).manifest.types[0].description;
}

describe("a multi-line string has the value that older CUE gave it when it", () => {
  for (const [title, literal, value] of STRINGS) {
    it(title, async () => {
      const text = item(`Description: ${literal}`);
      assert.equal(await valueOf(text), value);
      assert.equal(await valueOf(text.replaceAll("\n", "\r\n")), value);
    });
  }
});

describe("multi-line strings", () => {
  it("may hold three quotes within a line, as current CUE allows", async () => {
    const text = item('Description: """\n\ta """ b\n\t"""');
    assert.equal(await valueOf(text), 'a """ b');
    const files = { "a.cue": item('Description: """\n\ta """ b\n\t"""\nNam: 1 // here') };
    assertHere((await faultsOf(load(files)))[0], files);
  });

  it("leave the lines and columns of later errors as the author sees them", async () => {
    const old = '"""\n  é"""';
    const files = { "a.cue": item(`_a: ${old}\n_b: ${old}\nDescription: ${old}, Nam: 1 // here`) };
    const [fault] = await faultsOf(load(files));
    assertHere(fault, files);
    assert.equal(fault.location?.column, 9);
  });

  it("leave the line of a later syntax error as the author sees it", async () => {
    const files = { "a.cue": item('Description: """\n a"""\nFields: 1 2 // here') };
    assertHere((await faultsOf(load(files)))[0], files);
  });
});
