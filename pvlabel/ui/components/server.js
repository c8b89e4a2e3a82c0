// Calls to the routes in routes.py.

/** The server answered, and said no. Any other error means that it could not be reached. */
export class Refusal extends Error {}

export function troubleOf(error) {
  if (error instanceof Refusal) return error.message;
  if (!/fetch|network|load failed|time|abort/i.test(`${error.name} ${error.message}`)) reportError(error);
  return "The server cannot be reached.";
}

export class Server {
  constructor(ticket) {
    this.ticket = ticket;
  }

  async call(route, body, options = {}) {
    const response = await fetch(`/_pvlabel/${route}`, {
      method: "POST",
      headers: { "Content-Type": "application/json", "X-Pvlabel-Ticket": this.ticket },
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(60_000),
      ...options,
    });
    if (response.ok) return response;
    const said = await response.json().catch(() => ({ error: `The server answered with error ${response.status}.` }));
    throw new Refusal(said.error);
  }

  async json(route, body) {
    return (await this.call(route, body)).json();
  }
}
