// Events go to the server one at a time, since a new run of the page stops the one before it.

const LONGEST_WAIT_MS = 30000;
const PREVIEW_PAUSE_MS = 80;

/**
 * Changes are all sent, in order. Of the previews only the latest is, and only when nothing else is under way.
 * The server names the last event that it dealt with in `answered`.
 */
function newOutbox(view) {
  const sender = Math.random().toString(36).slice(2);
  const changes = [];
  let sentCount = 0;
  let inFlight = null;
  let nextPreview = null;
  let lastPreview = null;
  let patience;
  let pause;

  function post(event) {
    inFlight = { ...event, id: `${sender} ${++sentCount}` };
    clearTimeout(patience);
    patience = setTimeout(giveUp, LONGEST_WAIT_MS);
    view.send(inFlight);
  }

  function giveUp() {
    inFlight = null;
    postNext();
    view.draw();
  }

  function postNext() {
    const awaitsChange = inFlight && !inFlight.preview;
    if (changes.length && !awaitsChange) {
      post(changes.shift());
    } else if (nextPreview && !inFlight && !pause) {
      pause = setTimeout(postPreview, PREVIEW_PAUSE_MS);
    }
  }

  function postPreview() {
    pause = null;
    if (!nextPreview || inFlight) return;
    post({ ...nextPreview, preview: true });
    nextPreview = null;
  }

  return {
    change(event) {
      nextPreview = null;
      lastPreview = null;
      changes.push(event);
      postNext();
    },

    /** Ask what a change would do, without making it. */
    preview(event) {
      const asText = JSON.stringify(event);
      if (!view.data.previews || asText === lastPreview) return;
      lastPreview = asText;
      nextPreview = event;
      postNext();
    },

    /** The gesture changed nothing. An empty preview is that of the study as it is. */
    withdraw() {
      if (lastPreview) this.preview({});
    },

    /** Whether a change of this term has still to be answered. */
    awaits(term) {
      return [inFlight, ...changes].some((event) => event && !event.preview && event.term === term);
    },

    /** Call when data has arrived. */
    receive() {
      if (!inFlight || inFlight.id !== view.data.answered) return;
      clearTimeout(patience);
      inFlight = null;
      postNext();
    },
  };
}
