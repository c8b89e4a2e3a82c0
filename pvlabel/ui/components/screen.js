// What the labelling screens share: building elements, keys, and their life inside Streamlit.

/** Make an element. Text goes in as text, never as markup. */
export function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** Make a button that shows its key. */
export function keyButton(key, title, press) {
  const button = element("button", "", element("kbd", "", key), element("span", "", title));
  button.type = "button";
  // A clicked button must not keep the focus, or Enter would press it again.
  button.onmousedown = (event) => event.preventDefault();
  button.onclick = press;
  return button;
}

export function newId() {
  return Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

export function millisecondsSince(start) {
  return Math.min(Math.round(performance.now() - start), 2 ** 31 - 1);
}

/** Call `bindings[key]` for keys that are not typed into a field. A held key counts once. */
export function listenForKeys(bindings, signal) {
  const onKey = (event) => {
    const target = event.composedPath()[0];
    if (!event.key || target.matches?.("input, textarea, select, [contenteditable]")) return;
    if (event.key === "Enter" && target.matches?.("button:focus-visible, a:focus-visible") && byTab) return;
    // The digit row works by position, for layouts such as AZERTY.
    const key = /^Digit\d$/.test(event.code) && !event.altKey ? event.code.at(-1) : event.key.toLowerCase();
    const altGraph = event.getModifierState("AltGraph");
    const name = !altGraph && (event.ctrlKey || event.metaKey) ? `ctrl+${key}` : key;
    byTab = key === "tab" || (byTab && key === "shift");
    if (!Object.hasOwn(bindings, name) || (event.altKey && !altGraph && /^\w$/.test(key))) return;
    event.preventDefault();
    event.stopPropagation();
    if (!event.repeat) bindings[name]();
  };
  let byTab = false; // Enter presses a focused button only for someone who has just tabbed to it.
  window.addEventListener("keydown", onKey, { capture: true, signal });
}

/** Make the screen as tall as the rest of the window, so that nothing needs scrolling. */
function fillWindow(root, signal) {
  const fit = () => {
    const top = root.getBoundingClientRect().top + (document.querySelector('[data-testid="stMain"]')?.scrollTop ?? 0);
    root.style.height = `${Math.max(440, window.innerHeight - top - 18)}px`;
  };
  const timer = setInterval(fit, 500);
  signal.addEventListener("abort", () => clearInterval(timer));
  window.addEventListener("resize", fit, { signal });
  fit();
}

/**
 * Turn a class into a Streamlit component. It is made once with (root, component, signal), gets
 * `update(component)` whenever Python sends data, and its signal aborts when it leaves the page.
 */
export function asComponent(Screen) {
  const mounted = new WeakMap();
  return (component) => {
    const parent = component.parentElement;
    if (!mounted.has(parent)) {
      const root = element("div", "screen");
      const leaving = new AbortController();
      parent.append(root);
      fillWindow(root, leaving.signal);
      mounted.set(parent, { root, leaving, screen: new Screen(root, component, leaving.signal) });
    }
    const { root, leaving, screen } = mounted.get(parent);
    screen.update?.(component);
    return () => {
      leaving.abort();
      root.remove();
      mounted.delete(parent);
    };
  };
}
