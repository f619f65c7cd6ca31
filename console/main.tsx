import "./ui/theme.css";
import "./ui/controls.css";
import "./ui/layout.css";
import { QueryClient, QueryClientProvider } from "@tanstack/react-query";
import { createRoot } from "react-dom/client";
import { Router } from "wouter";
import { RequestError } from "./api/errors.js";
import { Entrance } from "./shell/entrance.js";
import { followTheme } from "./shell/theme.js";
import { Toasts } from "./ui/toasts.js";

const queries = new QueryClient({
  defaultOptions: {
    // A runtime on this machine is there even when the network is not.
    queries: {
      networkMode: "always",
      retry: (failures, error) => failures < 1 && error instanceof RequestError && error.mayPass,
    },
    mutations: { networkMode: "always" },
  },
});

followTheme();
const root = document.getElementById("root");
if (root) {
  createRoot(root).render(
    <QueryClientProvider client={queries}>
      <Router base="/console">
        <Toasts>
          <Entrance />
        </Toasts>
      </Router>
    </QueryClientProvider>,
  );
}
