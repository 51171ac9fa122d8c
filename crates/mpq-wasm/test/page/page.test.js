// One file for Node's runner, so that all tests share one browser.

import "./look.js";
import "./pictures.js";
import "./change.js";
import "./dialogs.js";
import "./bytes.js";
import "./work.js";
import "./find.js";
