// The socket to the server, and the page's own watch on the age of what it shows.

const FRESH_MS = 1000;
const ANSWER_MS = 2000; // a server that lives answers within a quarter of this
const RETRY_MS = 500;

// Calls `tell(said, notes)` on each change. `said` is null when there is no fresh telemetry.
export function listen(tell) {
  let said = null;
  let notes = { source: "board", why: "server" };
  let staleAt = 0;
  let watch;

  function report() {
    const left = staleAt - performance.now();
    clearTimeout(watch);
    if (left > 0) watch = setTimeout(report, Math.ceil(left));
    tell(left > 0 ? said : null, notes);
  }

  function connect() {
    const socket = new WebSocket(new URL("telemetry", location.href.replace(/^http/, "ws")));
    let patience = setTimeout(giveUp, ANSWER_MS);
    let askedAt;

    // One question at a time, so that no figures queue up on a slow link.
    function ask() {
      clearTimeout(patience);
      patience = setTimeout(giveUp, ANSWER_MS);
      askedAt = performance.now();
      socket.send("next");
    }

    function giveUp() {
      clearTimeout(patience);
      socket.onopen = socket.onmessage = socket.onclose = null;
      socket.close();
      setTimeout(connect, RETRY_MS);
      notes = { source: notes.source, why: "server" };
      report();
    }

    socket.onopen = ask;
    socket.onclose = giveUp;
    socket.onmessage = ({ data }) => {
      const answer = JSON.parse(data);
      notes = answer.notes;
      if (answer.said) {
        said = answer.said;
        staleAt = Math.min(askedAt + answer.heard_ms, performance.now()) + FRESH_MS;
      }
      ask();
      report();
    };
  }

  // A hidden page's timers are slowed, and a sleeping tablet's clock may stand still.
  document.addEventListener("visibilitychange", () => {
    staleAt = 0;
    report();
  });
  report();
  connect();
}
