import { useEditorContext } from "@graphiql/react";
import { useEffect } from "react";

/** GraphiQL's editors have no names of their own, and would keep the Tab key to themselves. */
export function AccessibleEditors(): null {
  const { queryEditor, variableEditor, responseEditor } = useEditorContext({ nonNull: true });
  useEffect(() => {
    const editors = { Query: queryEditor, Variables: variableEditor, Result: responseEditor };
    for (const [name, editor] of Object.entries(editors)) {
      editor?.setOption("screenReaderLabel", name);
      editor?.addKeyMap({ Tab: false, "Shift-Tab": false });
    }
  }, [queryEditor, variableEditor, responseEditor]);
  return null;
}
