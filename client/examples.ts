import { Uri, window, workspace, type TextDocument } from "vscode";
import { LANGUAGE_ID } from "../server/protocol";

const EXTENSION = ".slater";

interface Example {
  label: string;
  detail: string;
  text: string;
}

async function readExamples(extension: Uri): Promise<Example[]> {
  const folder = Uri.joinPath(extension, "examples");
  const names = (await workspace.fs.readDirectory(folder))
    .map(([name]) => name)
    .filter((name) => name.endsWith(EXTENSION));
  return Promise.all(
    names.sort().map(async (name) => {
      const text = new TextDecoder().decode(await workspace.fs.readFile(Uri.joinPath(folder, name)));
      return { label: name.slice(0, -EXTENSION.length), detail: /^#\s*(.*)/.exec(text)?.[1] ?? "", text };
    }),
  );
}

/** Opens an untitled copy of the named example, or of one that the user picks. */
export async function newFromExample(extension: Uri, name?: unknown): Promise<TextDocument | undefined> {
  const examples = await readExamples(extension);
  const example =
    examples.find(({ label }) => label === name) ??
    (await window.showQuickPick(examples, { placeHolder: "The example to start from", matchOnDetail: true }));
  if (!example) return undefined;
  const document = await workspace.openTextDocument({ language: LANGUAGE_ID, content: example.text });
  await window.showTextDocument(document);
  return document;
}
