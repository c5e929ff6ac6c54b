// The socket to the robot. It says when the state has gone stale, and keeps trying to come back.

const [LOST_MS, RETRY_MS, GIVE_UP_MS] = [1500, 500, 8000];
const WRONG_TOKEN = 4401;

class Link {
  /** `onParts` may be slow: the next state is asked for only when it is done. */
  constructor({ onParts, onAnswer, onWrongToken }) {
    Object.assign(this, { onParts, onAnswer, onWrongToken, token: "", heardAt: null });
    setInterval(() => this.watch(), RETRY_MS);
  }

  /** Milliseconds since the last state. */
  get age() {
    return performance.now() - (this.heardAt ?? 0);
  }

  get isOpen() {
    return this.socket?.readyState === WebSocket.OPEN;
  }

  get isLive() {
    return this.isOpen && this.heardAt !== null && this.age < LOST_MS;
  }

  connect() {
    this.socket?.close();
    const socket = new WebSocket(new URL("socket", location.href.split("#")[0].replace(/^http/, "ws")));
    Object.assign(this, { socket, triedAt: performance.now(), isRefused: false });
    socket.onopen = () => socket.send(JSON.stringify({ token: this.token }));
    socket.onmessage = async ({ data }) => {
      const message = JSON.parse(data);
      if (!message.parts) return this.onAnswer(message);
      Object.assign(this, { heardAt: performance.now(), seen: message.time });
      await this.onParts(message.parts);
      if (socket.readyState === WebSocket.OPEN) socket.send("{}");
    };
    socket.onclose = ({ code }) => {
      if (code !== WRONG_TOKEN) return;
      this.isRefused = true;
      this.onWrongToken();
    };
  }

  /** A socket whose network has gone may stay open for minutes. */
  watch() {
    if (!this.socket || this.isRefused) return;
    const isSilent = Math.min(this.age, performance.now() - this.triedAt) > GIVE_UP_MS;
    if (isSilent || this.socket.readyState === WebSocket.CLOSED) this.connect();
  }

  order(order, details = {}) {
    if (this.isOpen) this.socket.send(JSON.stringify({ order, ...details, seen: this.seen }));
    else this.onAnswer({ refused: "there is no connection" });
  }
}
