// The app is in app/. This file lets `selvage check`, `plan` and `dev` find it from here.
package project

import "app.example/APP_NAME/app"

app
