// As one file, these share a PostgreSQL and load the server once.
import "./notifications/webhooks.js";
import "./notifications/messages.js";
import "./notifications/restart.js";
