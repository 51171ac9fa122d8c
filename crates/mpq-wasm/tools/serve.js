// Serves the page on loopback: node tools/serve.js FILE PORT

import { readFileSync } from "node:fs";
import { createServer } from "node:http";

const [file = "", port = "0"] = process.argv.slice(2);
const page = readFileSync(file);

const server = createServer((request, response) => {
  const found = request.url?.split("?")[0] === "/";
  response.writeHead(found ? 200 : 404, { "content-type": "text/html; charset=utf-8", "cache-control": "no-cache" });
  response.end(found ? page : "not found");
});
server.on("error", (error) => {
  console.error(`cannot serve on port ${port}: ${error.message}`);
  process.exitCode = 1;
});
server.listen(Number(port), "127.0.0.1", () => {
  const address = /** @type {import("node:net").AddressInfo} */ (server.address());
  console.log(`The page is at http://127.0.0.1:${address.port}/ (Ctrl+C stops it)`);
});
