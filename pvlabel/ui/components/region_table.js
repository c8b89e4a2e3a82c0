// Each region of the mask with its area, its maximum, its ΔT and its severity.

import { areasOf } from "./history.js";
import { measureRegions } from "./regions.js";
import { toRuns } from "./runs.js";
import { element } from "./screen.js";
import { difference, number, severityOf, withUnit } from "./units.js";

const MOST_ROWS = 50;
const CLASSES = [null, "hotspot", "snail-trail"];

export class RegionTable {
  /** `onChosen` gets the index of a clicked region's hottest pixel. */
  constructor(desk, onChosen) {
    Object.assign(this, { desk, onChosen, areas: element("p", "areas"), table: element("table"), remark: element("small") });
    this.element = element("div", "regions", this.areas, this.table, this.remark);
  }

  /** Measure a mask, and return the tags that number its regions on the picture. */
  show(card, mask) {
    const { count, regions } = mask ? measureRegions(card, mask, MOST_ROWS) : { count: 0, regions: [] };
    const celsius = card?.unit === "celsius";
    const head = element("tr", "", ...["", "Area", "Maximum", ...(celsius ? ["ΔT", "Severity"] : [])].map((title) => element("th", "", title)));
    this.areas.textContent = !mask ? "" : count ? areasOf(toRuns(mask)) : "The mask is empty.";
    this.table.replaceChildren(...(count ? [head] : []), ...regions.map((region, index) => this.row(card, region, index + 1)));
    const remarks = [
      count > regions.length && `These are the hottest ${regions.length} of ${number(count)} regions.`,
      count && !celsius && "This frame is not in °C, so it has no ΔT.",
      celsius && regions.some((region) => region.nearby) && "≈ is against the surroundings. Outline the module (O) to measure against that.",
    ];
    this.remark.textContent = remarks.filter(Boolean).join(" ");
    return regions.map((region, index) => ({ index: region.hottest, text: String(index + 1) }));
  }

  row(card, { value, area, maximum, rise, nearby, hottest }, place) {
    const cells = [element("span", `swatch ${CLASSES[value]}`, String(place)), `${number(area)} px`, withUnit(maximum, card.unit)];
    if (card.unit === "celsius" && Number.isNaN(rise)) cells.push("none", "");
    else if (card.unit === "celsius") {
      const severity = severityOf(rise, this.desk.rules.preferences);
      cells.push(`${nearby ? "≈ " : ""}${difference(rise, card.unit)}`, element("span", severity, severity));
    }
    return Object.assign(element("tr", "region", ...cells.map((cell) => element("td", "", cell))), { onclick: () => this.onChosen(hottest) });
  }
}
