// The app is in app/. This file lets `selvage check`, `plan` and `dev` find it from here.
export { default } from "./app/selvage.config";
