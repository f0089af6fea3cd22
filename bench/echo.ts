// The peer of the HTTP benchmark: Fastify as it comes, parsing a body and sending it back.
import Fastify from "fastify";

const app = Fastify();
app.post("/v1/decide", async (request) => request.body);
console.log(await app.listen({ port: 0, host: "127.0.0.1" }));
