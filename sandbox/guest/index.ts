// The functions in this folder run inside the engine, where their text is evaluated. So each must
// stand alone: it may import types, but no value.
import { makeDriver } from "./bridge.js";
import { installTailor } from "./tailor.js";
import { installTailordb } from "./tailordb.js";
import { installTimers } from "./timers.js";

const INSTALLERS = [installTimers, installTailordb, installTailor];

export const GUEST_SOURCE = `"use strict";
(exchange, library) => (kit) =>
  (${String(makeDriver)})(exchange, library, kit, [${INSTALLERS.map(String).join(",")}])`;
