// As one file, these share a PostgreSQL and load the server once.
import "./step-up/factors.js";
import "./step-up/codes.js";
