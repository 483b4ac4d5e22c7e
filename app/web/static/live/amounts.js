// Amounts as exact decimal strings. They never pass through a float, which would drop digits.

const LONGEST = 120;
const WITH_POINT = /^(\d*|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d{0,2}(?:[\s'’]\d{3})+)(?:\.(\d*))?(e[+-]?\d{1,3})?$/i;

function withPoint(text) {
  const [, whole, fraction, exponent = ""] = text.match(WITH_POINT) ?? [];
  if (!whole && !fraction) return null;
  return `${whole.replace(/\D/g, "") || "0"}${fraction ? `.${fraction}` : ""}${exponent}`;
}

/** What the text means if its decimal mark is a point, and if it is a comma. Each is null if it cannot be so. */
export function readings(text) {
  const swapped = text.replace(/[.,]/g, (mark) => (mark === "." ? "," : "."));
  return { point: withPoint(text), comma: withPoint(swapped) };
}

/** Whether the service takes this reading as an amount. */
export const isAmount = (decimal) =>
  Boolean(decimal) && decimal.length <= LONGEST && Number(decimal) >= 1e-100 && Number(decimal) <= 1e100;
