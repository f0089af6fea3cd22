import "./microsoft-365/tenants.js";
import "./microsoft-365/collecting.js";
import "./microsoft-365/failures.js";
