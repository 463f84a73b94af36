// Finding and filling the page's elements. Text only ever goes in as text.

/**
 * @param {string} selector
 * @param {ParentNode} within
 */
export function find(selector, within = document) {
  const element = within.querySelector(selector);
  if (!(element instanceof HTMLElement)) throw new Error(`the page has no ${selector}`);
  return element;
}

/**
 * Leaves text that has not changed alone, so that it stays selected and is not announced again.
 * @param {string} selector
 * @param {string} text
 * @param {ParentNode} within
 */
export function write(selector, text, within = document) {
  const element = find(selector, within);
  if (element.textContent !== text) element.textContent = text;
  return element;
}

/**
 * With its sign, and a dash for a number that is absent.
 * @param {number | null | undefined} value
 * @param {number} decimals
 */
export function signed(value, decimals) {
  if (typeof value !== "number") return "–";
  const digits = Math.abs(value).toFixed(decimals);
  return (value < 0 && Number(digits) > 0 ? "−" : "+") + digits;
}

/**
 * So many cards, kept from one call to the next.
 * @param {string} selector
 * @param {number} count
 */
export function cavityCards(selector, count) {
  const cards = find(selector);
  const template = /** @type {HTMLTemplateElement} */ (find("#cavity"));
  while (cards.children.length > count) cards.children[count].remove();
  while (cards.children.length < count) cards.append(template.content.cloneNode(true));
  return [...cards.children];
}

/**
 * On a square-root scale, so that the last hundredths of a radian still move it.
 * @param {Element} card
 * @param {number | null} errorRad
 */
export function showNeedle(card, errorRad) {
  const needle = find(".needle", card);
  needle.hidden = errorRad === null;
  const share = errorRad ? Math.sign(errorRad) * Math.sqrt(Math.min(Math.abs(errorRad) / Math.PI, 1)) : 0;
  needle.style.left = `${50 + 50 * share}%`;
}

/** @param {string} name A custom property of the style sheet, such as "--trace". */
function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(name).trim();
}

/**
 * An empty plot in the page's colours.
 * @param {string} selector
 * @param {{labels: string[], [option: string]: unknown}} options
 */
export function makePlot(selector, options) {
  // The page has legends of its own, and that of dygraphs needs inline styles, which are forbidden here.
  Dygraph.PLUGINS = Dygraph.PLUGINS.filter((plugin) => plugin !== Dygraph.Plugins.Legend);
  return new Dygraph(find(selector), [options.labels.map((_, column) => (column === 0 ? 0 : null))], {
    colors: [colour("--trace"), colour("--fit"), colour("--quiet")],
    axisLineColor: colour("--line"),
    gridLineColor: colour("--line"),
    gridLineWidth: 1,
    highlightCircleSize: 0,
    yRangePad: 6,
    rightGap: 24,
    ...options,
  });
}
