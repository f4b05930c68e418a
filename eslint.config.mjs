// ESLint stays at version 9, the last that runs on Debian 12's Node.js 18.
import js from "@eslint/js";
import globals from "globals";

// These were released before there was a linter. No file joins this list.
const EXEMPT = [
  "fieldgeo/page/static/box.js",
  "fieldgeo/page/static/choosing.js",
  "fieldgeo/page/static/datum.js",
  "fieldgeo/page/static/dom.js",
  "fieldgeo/page/static/job.js",
  "fieldgeo/page/static/main.js",
  "fieldgeo/page/static/map.js",
  "fieldgeo/page/static/plan.js",
  "fieldgeo/page/static/position.js",
  "fieldgeo/page/static/setup.js",
  "fieldgeo/page/static/sound.js",
  "fieldgeo/page/static/stakeout.js",
  "fieldgeo/page/static/storing.js",
  "fieldgeo/page/static/viewport.js",
  "fieldgeo/page/static/words.js",
];

export default [
  { ignores: [".venv*/", "build/", "dist/", ...EXEMPT] },
  js.configs.recommended,
  { languageOptions: { globals: globals.browser } },
];
