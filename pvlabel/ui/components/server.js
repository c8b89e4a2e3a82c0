// Calls to the routes in routes.py.

/** The server answered, and said no. Any other error means that it could not be reached. */
export class Refusal extends Error {}

export class Server {
  constructor(ticket) {
    this.ticket = ticket;
  }

  async call(route, body) {
    const response = await fetch(`/_pvlabel/${route}`, {
      method: "POST",
      headers: { "Content-Type": "application/json", "X-Pvlabel-Ticket": this.ticket },
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(20_000),
    });
    if (!response.ok) throw new Refusal((await response.json()).error);
    return response;
  }

  async json(route, body) {
    return (await this.call(route, body)).json();
  }

  /** Return the image with its `pixels`, or with the `problem` that the server has with it. */
  async withPixels(image) {
    try {
      const response = await this.call("frame", { image: image.id });
      const note = decodeURIComponent(response.headers.get("X-Pvlabel-Note"));
      return { ...image, note, pixels: new Float32Array(await response.arrayBuffer()) };
    } catch (error) {
      if (error instanceof Refusal) return { ...image, problem: error.message };
      throw error;
    }
  }
}
