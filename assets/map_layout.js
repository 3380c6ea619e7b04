// How large the maps are, and the legend whose zones can be clicked.

const SMALLEST_WINDOW_HEIGHT = 768;
const MOST_EXTRA_HEIGHT = 260;
const LOWEST_MAP = 160;
const NARROWEST_WIDE_MAP = 0.8;

function scrollingPage() {
  return document.querySelector('[data-testid="stMain"]') ?? document.documentElement;
}

/** The height that a canvas may have if its view is to end `roomBelow` above the foot of the unscrolled window. */
function heightLeft(root, canvas, roomBelow) {
  const frame = root.getBoundingClientRect();
  const top = frame.top + scrollingPage().scrollTop;
  const aroundCanvas = frame.height - canvas.getBoundingClientRect().height;
  return window.innerHeight - top - aroundCanvas - roomBelow;
}

/** As tall as the map's shape asks for, within what is left of the window, or else the server's height. */
function mapHeight(map, view, canvas) {
  const { height, roomBelow } = view.data;
  const extra = clamp(window.innerHeight - SMALLEST_WINDOW_HEIGHT, 0, MOST_EXTRA_HEIGHT);
  const left = roomBelow === null ? 0 : heightLeft(view.root, canvas, roomBelow);
  const natural = (1.05 * canvas.clientWidth * map.height) / map.width;
  return Math.round(clamp(natural, LOWEST_MAP, Math.max(height + extra, left)));
}

/** Call `onChange` when the window or the page around `root` changes size, for as long as `root` is in the page. */
function watchPage(root, onChange) {
  const observer = new ResizeObserver(() => {
    if (root.isConnected) {
      requestAnimationFrame(onChange);
    } else {
      observer.disconnect();
    }
  });
  const page = scrollingPage();
  for (const element of [root, page, ...page.children]) observer.observe(element);
}

/** A button for each zone, which sends its number. Returns the function that draws them from the server's data. */
function addZoneLegend(parent, view) {
  const row = add(parent, "div", { class: "legend", role: "group", "aria-label": "Move the selection to" });
  add(row, "span", {}, "Zone");
  const buttons = [];

  function addButton() {
    const number = buttons.length + 1;
    const button = add(row, "button", {}, number);
    button.onclick = () => view.send({ target: number });
    buttons.push(button);
  }

  // The buttons are kept, so that the one that was pressed keeps the focus.
  return function draw() {
    const { labels, colours, target } = view.data.legend;
    while (buttons.length > labels.length) buttons.pop().remove();
    while (buttons.length < labels.length) addButton();
    for (const [index, button] of buttons.entries()) {
      button.ariaLabel = labels[index];
      button.title = labels[index];
      button.ariaPressed = index + 1 === target;
      button.style.borderTopColor = colours[index];
    }
  };
}
