// What the screens share: building elements, and their life inside Streamlit.

/** Make an element. Text goes in as text, never as markup. */
export function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children.filter((child) => child !== null));
  return made;
}

export function button(title, press, className = "") {
  const made = element("button", className, element("span", "", title));
  made.type = "button";
  // A clicked button must not keep the focus, or Enter would press it again.
  made.onmousedown = (event) => event.preventDefault();
  made.onclick = () => press();
  return made;
}

/** Make a button that shows its key, if it has one. */
export function keyButton(key, title, press) {
  const made = button(title, press);
  if (key) made.prepend(element("kbd", "", key.length === 1 ? key.toUpperCase() : key));
  return made;
}

/** Make an input or a select. It gives the keys back to the screen as soon as it has been changed. */
export function field(tag, label, properties, changed) {
  const made = Object.assign(element(tag), { ariaLabel: label, ...properties });
  made.onchange = () => {
    made.blur();
    changed(made.value);
  };
  return made;
}

export function checkbox(title, checked, changed) {
  const box = field("input", title, { type: "checkbox", checked }, () => changed(box.checked));
  return element("label", "", box, title);
}

/** Give a select these pairs of value and title. It is left alone if it has them, since it may be open. */
export function setOptions(select, options, chosen) {
  const wanted = JSON.stringify(options);
  if (select.dataset.options !== wanted) select.replaceChildren(...options.map(([value, title]) => new Option(title, value)));
  if (select.dataset.options !== wanted || select.value !== String(chosen)) select.value = chosen;
  select.dataset.options = wanted;
}

export function newId() {
  return Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

export function millisecondsSince(start) {
  return Math.min(Math.round(performance.now() - start), 2 ** 31 - 1);
}

/** Resolve once what a key has put on screen is painted. On a small machine, the server's work would delay that. */
export function painted() {
  return new Promise((resume) => setTimeout(resume, 30));
}

export function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}

/** Make the screen as tall as the rest of the window, so that nothing needs scrolling. */
export function fillWindow(root, signal) {
  const fit = () => {
    const top = root.getBoundingClientRect().top + (document.querySelector('[data-testid="stMain"]')?.scrollTop ?? 0);
    root.style.height = `${Math.max(440, window.innerHeight - top - 18)}px`;
  };
  const timer = setInterval(fit, 500);
  signal.addEventListener("abort", () => clearInterval(timer));
  window.addEventListener("resize", fit, { signal });
  fit();
}

/** Close Streamlit's connection dialog over a screen that works on without the server, and says so itself. */
export function worksOffline(signal) {
  const observer = new MutationObserver(() => {
    if (document.querySelector('[data-test-connection-state="CONNECTED"]')) return;
    document.querySelector('[data-testid="stDialog"] button[aria-label="Close"]')?.click();
  });
  observer.observe(document.body, { childList: true });
  signal.addEventListener("abort", () => observer.disconnect());
}

/** Take a link's image out of the address once it is dealt with, so that a reload goes on with the queue. */
export function forgetLink() {
  if (location.search) history.replaceState(history.state, "", location.pathname);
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
