import type { ReactElement } from "react";
import { useApp } from "../api/app.js";
import { chosenUser, useClient } from "../api/client.js";

export function UserChoice({ label = "Acting as" }: { label?: string }): ReactElement {
  const { machineUsers } = useApp();
  const { user } = useClient();
  return (
    <label className="user-choice">
      <span className="muted">{label}</span>
      <select
        className="input"
        value={user ?? ""}
        onChange={({ target }) => chosenUser.set(target.value)}
      >
        {machineUsers.map(({ name }) => (
          <option key={name} value={name}>
            {name}
          </option>
        ))}
        <option value="">(anonymous)</option>
      </select>
    </label>
  );
}
