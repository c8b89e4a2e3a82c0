// One image with its history, for the Dataset page.

import { Desk } from "./desk.js";
import { HistoryPane } from "./history.js";
import { Keys } from "./keys.js";
import { asComponent } from "./screen.js";

class Viewer {
  constructor(root, component, signal) {
    root.classList.add("viewer");
    root.append(...new HistoryPane(new Desk(component), new Keys(root, signal), signal, component.data.image).parts);
  }
}

export default asComponent(Viewer);
