//go:build js && wasm

// The CUE evaluator, as a WebAssembly module. The host hands it every source text, so it reads no
// file and opens no connection. ../evaluator/protocol.ts describes the messages.
package main

import (
	"encoding/json"
	"syscall/js"
)

func main() {
	js.Global().Set("evaluateCue", js.FuncOf(func(_ js.Value, args []js.Value) any {
		var req request
		if err := json.Unmarshal([]byte(args[0].String()), &req); err != nil {
			panic(err)
		}
		answer, err := json.Marshal(evaluate(req))
		if err != nil {
			panic(err)
		}
		return string(answer)
	}))
	select {}
}
