// The functions in this folder run inside the engine, where their text is evaluated. So each must
// stand alone: it may import types, but no value.
import { SUBTLE_METHODS } from "../natives/crypto.js";
import { INTL_CLASSES } from "../natives/intl.js";
import { installBodies } from "./bodies.js";
import { makeDriver } from "./bridge.js";
import { installCrypto } from "./crypto.js";
import { installEvents } from "./events.js";
import { installFetch } from "./fetch.js";
import { installIntl } from "./intl.js";
import { installPairs } from "./pairs.js";
import { installTailor } from "./tailor.js";
import { installTailordb } from "./tailordb.js";
import { installText } from "./text.js";
import { installTimers } from "./timers.js";

function call(install: (...args: never[]) => unknown, argument = ""): string {
  return `(${String(install)})(bridge,${argument})`;
}

const INSTALLS = [
  ...[installEvents, installTimers, installText, installPairs].map((install) => call(install)),
  call(installFetch, call(installBodies)),
  call(installCrypto, JSON.stringify(SUBTLE_METHODS)),
  call(installIntl, JSON.stringify(INTL_CLASSES)),
  call(installTailordb),
  call(installTailor),
];

export const GUEST_SOURCE = `"use strict";
(exchange, library) => (kit) =>
  (${String(makeDriver)})(exchange, library, kit, (bridge) => {${INSTALLS.join(";\n")}})`;
